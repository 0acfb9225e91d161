//! Parts of a file, and files that are parts of an input.

use crate::fixtures::Wav;
use crate::support::*;

#[test]
fn channels_are_taken_in_the_order_given_and_the_rest_are_named() {
    let s = Scratch::new();
    s.numbered("dcp.wav", &Wav::int(24, 16, 0), 1);
    s.assert_routes("dcp.wav --channels 1-6 --from 5.1 --to 5.1", &[1, 2, 3, 4, 5, 6]);
    s.assert_routes("dcp.wav --channels 9,3-4,1 --from ambix --to ambix1", &[9, 3, 4, 1]);
    s.assert_routes("dcp.wav --channels 16 --to mono", &[16]);
    s.ok("dcp.wav --channels 1-6,11,12 --from 7.1 --to 7.1 a.wav")
        .says("left out  channels 7-10, 13-16");
    s.fails("dcp.wav --channels 1-6 --to 5.1 x.wav", 1, "with 6 channels, --from can be 5.1");
    s.fails(
        "dcp.wav --channels 12-17 --from 5.1 --to 5.1 x.wav",
        1,
        "dcp.wav: there is no channel 17",
    );
    for list in ["0", "6-1", "1-99999999999", "L", "1,,2"] {
        s.fails(&format!("dcp.wav --channels {list} --to mono x.wav"), 2, "such as 1-6");
    }
}

#[test]
fn chosen_channels_keep_their_labels_unless_they_are_reordered() {
    let s = Scratch::new();
    s.numbered("in.wav", &Wav::int(24, 8, 0x63F), 1);
    s.assert_routes("in.wav --channels 1-3,7,8 --to 5.1", &[1, 2, 3, 0, 7, 8]);
    s.assert_routes("in.wav --channels 7,8 --to stereo", &[7, 8]);
    s.assert_routes("in.wav --channels 2,1 --to stereo", &[2, 1]);
    s.assert_routes("in.wav --channels 1,3,2,6,4,5 --to 5.1", &[1, 3, 2, 6, 4, 5]);
    s.ok("in.wav --channels 1,3,2 --to 3.0 a.wav")
        .says("taken as L R C, though by the channel mask they are L C R");
}

#[test]
fn loudness_and_a_batch_follow_the_chosen_channels() {
    let s = Scratch::new();
    Wav::int(24, 4, 0).write(s.path("in/a.wav"), 48_000, |channel, frame| {
        [0.5, 0.5, 0.05, 0.05][channel] * sine(997.0, 48_000, frame)
    });
    let summary = s.json("in/a.wav --channels 3,4 --to stereo --loudness match out.wav");
    assert_near(summary["input_loudness_lufs"].as_f64().unwrap(), -26.0, 0.1);
    s.ok("batch in --channels 3,4 --to stereo -o all").says("left out channels 1, 2");
    s.ok("batch in --channels 3,4 --to stereo -o all").says("1 skipped");
    s.fails("batch in --channels 1,2 --to stereo -o all", 1, "with these settings");
}

#[test]
fn multichannel_parts_are_joined_in_number_order() {
    let s = Scratch::new();
    let all: Vec<usize> = (1..=16).collect();
    s.numbered("in/hoa_1-8ch.wav", &Wav::int(24, 8, 0x63F), 1);
    s.numbered("in/hoa_9-12ch.wav", &Wav::int(24, 4, 0), 9);
    s.numbered("in/hoa_13-16ch.wav", &Wav::int(24, 4, 0), 13);
    for input in
        ["in/hoa.wav", "in/hoa_9-12ch.wav", "in/hoa_1-8ch.wav in/hoa_13-16ch.wav in/hoa_9-12ch.wav"]
    {
        s.assert_routes(&format!("{input} --from ambix3 --to ambix3"), &all);
    }
    s.ok("batch in --from ambix --to ambix3 -o all").says("all/hoa.wav").says("1 rendered");
    s.fails("in/hoa_1-8ch.wav --to 5.1 x.wav", 1, "with 16 channels");
    std::fs::remove_file(s.path("in/hoa_9-12ch.wav")).unwrap();
    s.ok("in/hoa.wav --from 7.1.4 --to 7.1.4 x.wav").says("jump from 8 to 13");
    // Numbered takes that are each whole stay apart.
    for take in 1..=4 {
        s.numbered(&format!("takes/t_{take}.wav"), &Wav::int(24, 4, 0), take);
    }
    s.ok("batch takes --from ambix --to ambix1 -o each").says("4 rendered");
}

#[test]
fn a_head_locked_pair_plays_as_stereo_and_is_never_turned() {
    let s = Scratch::new();
    s.noise("in.wav", &Wav::float(6, 0), 100);
    let input = s.read("in.wav");
    let scene = s.render("in.wav --channels 1-4 --from ambix1 --to 5.1 --yaw 90");
    let mut expected = scene.clone();
    for (output, pair) in expected.iter_mut().zip(&input[4..]) {
        output.iter_mut().zip(pair).for_each(|(sample, added)| *sample += added);
    }
    assert_alike(&s.render("in.wav --from ambix1+stereo --to 5.1 --yaw 90"), &expected, 1e-6);
    let gains = s.matrix("--from ambix3+stereo --to 7.1.4");
    assert_eq!(
        [&gains[0][16..], &gains[1][16..], &gains[2][16..]],
        [[1.0, 0.0], [0.0, 1.0], [0.0, 0.0]]
    );
}
