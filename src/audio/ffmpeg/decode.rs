//! Runs ffmpeg as a decoder of plain samples, and judges how it ended.

use super::location::{Location, without_sender};
use crate::audio::program::{Program, Running};
use crate::audio::read::{Decoder, Decoding};
use crate::error::{Result, ensure};
use std::io::{self, Read};

pub const FFMPEG: Program = Program { name: "ffmpeg", package: "ffmpeg" };

#[derive(Debug)]
pub struct FfmpegDecoder {
    pub location: Location,
    pub codec: String,
    /// The audio streams that are joined, counted from 0, each with its number of channels.
    pub streams: Vec<(usize, usize)>,
    /// ffmpeg's name for the samples.
    pub samples: &'static str,
    /// Silence goes before the audio, and what is past its end is a codec's padding.
    pub delay_bytes: u64,
    pub most_bytes: u64,
}

impl FfmpegDecoder {
    /// Every channel is made mono first, for `amerge` would reorder channels that have labels.
    fn joining_graph(&self, repair: &str) -> String {
        let (mut graph, mut ends, mut count) = (String::new(), String::new(), 0);
        for &(stream, channels) in &self.streams {
            for channel in 0..channels {
                graph += &format!("[0:a:{stream}]pan=mono|c0=c{channel},{repair}[c{count}];");
                ends += &format!("[c{count}]");
                count += 1;
            }
        }
        format!("{graph}{ends}amerge=inputs={count}")
    }
}

impl Decoder for FfmpegDecoder {
    fn start(&self, salvage: bool) -> Result<Box<dyn Decoding>> {
        // Left to itself it would make up a layout, and remix a stream whose layout changes.
        let mut before =
            vec!["-v", "error", "-nostdin", "-guess_layout_max", "0", "-reinit_filter", "0"];
        before.extend(if salvage {
            &["-err_detect", "crccheck"][..]
        } else {
            &["-xerror", "-err_detect", "crccheck+explode"]
        });
        if matches!(self.codec.as_str(), "ac3" | "eac3") {
            before.extend(["-drc_scale", "0"]);
        }
        // Silence in place of lost packets keeps what follows at its time.
        let repair = if salvage { "aresample=async=1:min_hard_comp=0.005" } else { "anull" };
        let (only, graph) = (format!("0:a:{}", self.streams[0].0), self.joining_graph(repair));
        let mut after = if self.streams.len() == 1 {
            vec!["-map", &only, "-af", repair]
        } else {
            vec!["-filter_complex", &graph, "-vn"]
        };
        let coding = format!("pcm_{}", self.samples);
        after.extend(["-c:a", &coding, "-f", self.samples, "-flush_packets", "0", "pipe:1"]);
        let running = self.location.start(&FFMPEG, &before, &after)?;
        // Its decoder for DTS has another name than the codec.
        let senders = [self.location.demuxer, &self.codec.replace("dts", "dca")].map(str::to_owned);
        Ok(Box::new(Output {
            samples: io::repeat(0).take(self.delay_bytes).chain(running.take(self.most_bytes)),
            senders,
            has_given: false,
        }))
    }
}

struct Output {
    samples: io::Chain<io::Take<io::Repeat>, io::Take<Running>>,
    /// Those whose messages are about the audio. Opening a file also tries the decoder of its video.
    senders: [String; 2],
    has_given: bool,
}

impl Read for Output {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.samples.read(buffer)?;
        self.has_given |= count > 0;
        Ok(count)
    }
}

impl Decoding for Output {
    /// ffmpeg ends with status 0 on much damage, but does mention it.
    fn finish(&mut self) -> Result<Option<String>> {
        let ending = self.samples.get_mut().1.get_mut().finish()?;
        let is_about_audio = |message: &&String| {
            let sender = message.split_once(" @ ").map_or("", |(sender, _)| sender);
            self.senders.iter().any(|own| sender.contains(own))
        };
        let complaint = ending
            .messages
            .iter()
            .find(is_about_audio)
            .or(ending.messages.first().filter(|_| !ending.succeeded));
        let words = without_sender(complaint.map_or(ending.last_words(), String::as_str));
        ensure!(ending.succeeded || self.has_given, "ffmpeg cannot decode it: {words}");
        Ok((complaint.is_some() || !ending.succeeded).then(|| format!("ffmpeg says: {words}")))
    }
}
