//! Designs a matrix for a room of one's own, and measures it: `cargo run --example own_room`.

use usat_render::{Cache, Design, Format, Report, Speaker};

fn main() -> usat_render::Result<()> {
    let room = Format::from_speakers(
        "Living room",
        [
            Speaker::new("L", 38.0, 0.0).at_distance(2.4),
            Speaker::new("R", -25.0, 0.0).at_distance(2.1),
            Speaker::new("Shelf", 120.0, 25.0).at_distance(1.6),
            Speaker::new("Door", -140.0, 10.0).at_distance(2.8),
            Speaker::lfe("Sub"),
        ],
    )?;
    let from: Format = "7.1.4".parse()?;
    let mut design = Design::default();
    design.cache = Cache::in_memory();

    let matrix = design.matrix(&from, &room)?;
    println!("{matrix}\n");
    for warning in matrix.warnings() {
        eprintln!("warning: {warning}");
    }
    for score in Report::new(&design, &from, &room)?.scores() {
        println!(
            "{:<6} is {:.2} dB off in level, and {:.1}° in direction",
            score.method, score.level_db, score.error_deg
        );
    }
    Ok(())
}
