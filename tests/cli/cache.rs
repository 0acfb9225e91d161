//! The cache of solved matrices.

use crate::support::*;

const PAIR: &str = "--from 7.0 --to 3.0.1-irr";

fn entries(s: &Scratch) -> Vec<std::path::PathBuf> {
    let mut paths: Vec<_> =
        std::fs::read_dir(s.cache.path()).unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    paths
}

#[test]
fn everything_that_shapes_a_matrix_is_in_its_key() {
    let s = Scratch::new();
    s.ok(&format!("matrix {PAIR} --no-cache"));
    assert!(entries(&s).is_empty());
    s.ok(&format!("matrix {PAIR}")).says("solved");
    s.ok(&format!("matrix {PAIR}")).says("from the cache");
    s.ok("matrix --from 0+7+0 --to 3.1.1-irr").says("from the cache");
    s.put("zone.toml", "[[zone]]\nazimuth = [-30, 30]\nweight = 3\n");
    for change in
        ["--preset coherent", "--cost energy=6", "--settings zone.toml", "--crossover 400"]
    {
        s.ok(&format!("matrix {PAIR} {change}")).says("solved");
    }
    for azimuth in [40.0, 40.1] {
        s.put("room.toml", room(&[(azimuth, 0.0), (-50.0, 0.0), (170.0, 0.0)]));
        s.ok("matrix --from 7.0 --to room.toml").says("solved");
    }
}

#[test]
fn a_damaged_or_unwritable_cache_gives_the_same_matrix() {
    let s = Scratch::new();
    s.matrix(&format!("{PAIR} --preset coherent"));
    let other = std::fs::read(&entries(&s)[0]).unwrap();
    s.ok("cache clear");
    let expected = s.matrix(PAIR);
    let entry = &entries(&s)[0];
    let good = std::fs::read(entry).unwrap();
    let mut flipped = good.clone();
    flipped[good.len() / 2] ^= 1;
    for damaged in [Vec::new(), good[..good.len() - 9].to_vec(), flipped, other] {
        std::fs::write(entry, damaged).unwrap();
        s.ok("cache list").says("damaged");
        assert_eq!(s.matrix(PAIR), expected);
        assert_eq!(std::fs::read(entry).unwrap(), good);
    }
    s.put("file", "");
    let blocked = s
        .command(&format!("matrix {PAIR} --json"))
        .env("USAT_CACHE_DIR", s.path("file").join("below"))
        .output()
        .unwrap();
    assert_eq!(Ran::from(blocked).ends(0).out, s.ok(&format!("matrix {PAIR} --json")).out);
}

#[test]
fn processes_that_race_agree_and_leave_one_entry() {
    let s = Scratch::new();
    let children: Vec<_> = (0..8)
        .map(|_| {
            s.command("matrix --from 3oa --to 7.1.4 --json")
                .stdout(std::process::Stdio::piped())
                .spawn()
                .unwrap()
        })
        .collect();
    let outputs: Vec<String> = children
        .into_iter()
        .map(|child| Ran::from(child.wait_with_output().unwrap()).ends(0).out)
        .collect();
    assert!(outputs.iter().all(|output| *output == outputs[0]));
    assert_eq!(entries(&s).len(), 1);
}

#[test]
fn list_path_and_clear_touch_only_our_own_files() {
    let s = Scratch::new();
    std::fs::write(s.cache.path().join("notes.txt"), "mine").unwrap();
    s.matrix(PAIR);
    assert_eq!(s.ok("cache path").out.trim(), s.cache.path().to_str().unwrap());
    s.ok("cache list").says("7.0 to 3.0.1-irr, master");
    s.ok("cache clear").says("removed 1");
    assert_eq!(entries(&s), [s.cache.path().join("notes.txt")]);
}
