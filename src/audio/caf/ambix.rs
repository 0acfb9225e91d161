//! Extended AmbiX: a matrix from the stored channels to a full set of ACN/SN3D.

use crate::audio::bytes::Fields;
use crate::audio::header::{Header, LabelSource};
use crate::error::{Result, ensure};
use crate::limits;
use crate::spatial::{Ambisonics, Convention};
use nalgebra::DMatrix;

/// What the `uuid` chunk of an adaptor matrix begins with.
pub const UUID: [u8; 16] = 0x1ad3_18c3_00e5_5576_be2d_0dca_2460_bc89_u128.to_be_bytes();

/// The counts of rows and columns, then the gains row by row as 32-bit floats.
pub fn read_adaptor(fields: Fields, header: &mut Header) -> Result<()> {
    let (rows, columns) = (fields.u32(0) as usize, fields.u32(4) as usize);
    let set = Ambisonics::with_channels(Convention::Sn3d, rows);
    let usable = set.is_some()
        && (1..=header.channels).contains(&columns)
        && fields.bytes.len() >= 8 + 4 * rows * columns;
    ensure!(
        usable,
        "an AmbiX adaptor matrix of {rows} by {columns} does not turn {} channels into an order up to {}",
        header.channels,
        limits::AMBISONIC_ORDER
    );
    let adaptor = DMatrix::from_fn(rows, columns, |row, column| {
        f64::from(f32::from_bits(fields.u32(8 + 4 * (row * columns + column))))
    });
    ensure!(
        adaptor.iter().all(|gain| gain.abs() <= 1e3),
        "the AmbiX adaptor matrix holds a gain that is not a sensible number"
    );
    header.labels.ambisonics = set.map(|set| (set, LabelSource::AmbixAdaptor));
    header.labels.adaptor = Some(adaptor);
    Ok(())
}

/// The body of the `uuid` chunk that turns `stored` into full ACN/SN3D.
pub fn adaptor_chunk(stored: &Ambisonics) -> Vec<u8> {
    let adaptor = stored.conversion_to(&Ambisonics::full(Convention::Sn3d, stored.order()));
    let mut body = UUID.to_vec();
    body.extend((adaptor.nrows() as u32).to_be_bytes());
    body.extend((adaptor.ncols() as u32).to_be_bytes());
    for &gain in &adaptor.transpose() {
        body.extend((gain as f32).to_be_bytes());
    }
    body
}
