// What users type and what they have stored. An input's first byte chooses the parser or the file.
#include <array>
#include <cstdlib>
#include <functional>

#include "channel/recordings.hpp"
#include "common/base/file_names.hpp"
#include "common/base/inputs.hpp"
#include "common/base/text.hpp"
#include "common/net/address.hpp"
#include "common/net/picture_message.hpp"
#include "common/settings/link_rules.hpp"
#include "common/settings/load.hpp"
#include "common/video/named_files.hpp"
#include "common/video/session_description.hpp"
#include "common/video/y4m_header.hpp"
#include "embedded/paper_files.hpp"
#include "lab/dashboard/guard.hpp"
#include "lab/live/join.hpp"
#include "lab/paper/paper.hpp"
#include "lab/report/report.hpp"
#include "lab/report/sweep_report.hpp"
#include "lab/score/condition.hpp"
#include "lab/sweep/experiment_file.hpp"
#include "lab/systems/picture_mark.hpp"
#include "lab/systems/system.hpp"
#include "lab/systems/y4m_stream.hpp"
#include "proto/control.pb.h"
#include "tests/fuzz/targets.hpp"
#include "tests/support/files.hpp"

namespace rainfade::fuzz {
namespace {

namespace fs = std::filesystem;

const test::Scratch& scratch() {
  static const test::Scratch folder;
  return folder;
}

Bytes seed_for(std::size_t choice, std::string_view text) {
  Bytes seed(1 + text.size(), choice);
  std::copy(text.begin(), text.end(), seed.begin() + 1);
  return seed;
}

struct TextParser {
  void (*parse)(const std::string& text);
  std::string example;
};

const std::vector<TextParser> kTextParsers = {
    {[](const std::string& text) {
       SettingsRequest request;
       request.configs = {scratch().write("a.toml", text)};
       load_settings(request);
     },
     "scheme = 'erec'\n[source]\nsize = '32x32'\nfps = '30000/1001'\n[channel]\nloss = '5%'\nburst "
     "= 2\n"
     "[[channel.schedule]]\nat_ms = 10\nfec.rate = '1/2'\n"},
    {[](const std::string& text) {
       SettingsRequest request;
       for (const std::string_view line : split(text, '\n')) request.assignments.emplace_back(line);
       load_settings(request);
     },
     "channel.radio=awgn\nchannel.ber=1e-3\nrepair.parity=5%\nchannel.schedule=[{at_ms=5,down=true}"
     "]"},
    {[](const std::string& text) {
       Experiment experiment;
       experiment.set(split_values(parse_assignment(text)));
       experiment.points();
     },
     "channel.ber=1e-4,1e-3"},
    {[](const std::string& text) { with_file({}, scratch().write("a.toml", text)).points(); },
     "scheme = ['plain', 'ecc']\nseeds = 2\n[channel]\nloss = [0, '1%']\n[[variant]]\nname = "
     "'a'\ncodec.quant = 3\n"},
    {[](const std::string& text) { load_paper(scratch().write("a.toml", text)); },
     std::string(paper_files()[0].text)},
    {[](const std::string& text) {
       const CapacityTrace trace(as_utf8(text), "a");
       trace.time_of(trace.first_from(std::chrono::hours(1)));
     },
     "1\r\n5 # a comment\r\n"},
    {[](const std::string& text) { parse_loss_pattern(as_utf8(text), "a"); }, std::string("\xff\xfe"
                                                                                          "0\0"
                                                                                          "1\0",
                                                                                          6)},
    {[](const std::string& text) {
       const LinkRecording recording(as_utf8(text), "a");
       recording.spread();
       if (recording.has(Recorded::kRate))
         recording.time_of_bytes(
             recording.bytes_until(recording.next_capacity(std::chrono::hours(1))) + 1200);
     },
     "\"time_ms\";rate_kbps;delay_ms;loss\r\n0;0;1,5;5%\r\n10;300;;0\r\n"},
    {[](const std::string& text) { parse_flows(flows_text(parse_flows(text))); },
     "[{kind='web', count=2, kbytes=9, pause_ms=[1,2]}, {kind='constant', kbps=1, at_ms=-5, "
     "delay_ms=3}]"},
    {[](const std::string& text) { Condition::parse(text, "a"); }, "freeze_percent >= 1%"},
    {[](const std::string& text) {
       for (const Session::Video& video : read_session(text, "a").videos)
         write_session(
             {.host = "a", .standard = video.standard, .parameter_sets = video.parameter_sets});
     },
     "a=rtpmap:96 H264/90000\r\na=fmtp:96 sprop-parameter-sets=Z0IAHg==,aM4=;a=b\r\n"},
    {[](const std::string& text) {
       refuse_foreign({"GET", "/", text, text}, "a");
       Address::parse(text, "a");
     },
     "[::1]:80"},
    {[](const std::string& text) { System::parse(text, "a"); },
     "like = 'srt'\nsender = [['a', '{{{to}'], ['{kbps * x - 1 / 2}']]\nneeds = "
     "['b']\n[settings]\nx = 1\n[search]\nx = [1, 2]\n"},
    {[](const std::string& text) {
       if (text.find('[') == std::string::npos) System::named("srt-fec[" + text + "]");
     },
     "share=0.5,options=a,b"},
    {[](const std::string& text) {
       Y4mSplitter splitter;
       splitter.add(Bytes(text.begin(), text.end()));
       while (const auto frame = splitter.next()) {
         read_mark(frame->layout.luma_of(frame->samples), {96, 32});
         frame->layout.picture_of(frame->samples, {96, 32});
       }
     },
     "YUV4MPEG2 W17 H16 C422 XCOLORRANGE=FULL\nFRAME\n" + std::string(560, 'X') + "FRAME"},
    {[](const std::string& text) { Shard::parse(text); }, "1/3"},
    {[](const std::string& text) {
       note_video_input(scratch().write("playlist", text));
       forget_inputs();
     },
     "ffconcat version 1.0\nfile 'a.mp4'\n"},
    {[](const std::string& text) { portable_name(from_portable_name(text)); },
     "file:///caf%E9%25.mp4"},
    {[](const std::string& text) {
       y4m_header_with_colour(shortened_y4m_header(text), colour_in_y4m_header(text));
     },
     "YUV4MPEG2 W16 H16 F25:1 C420jpeg XYSCSS=420JPEG XCICP=1,1,1"},
    {[](const std::string& text) {
       if (v1::WatchedPicture message; message.ParseFromString(text)) from_message(message);
     },
     "\x18\x10\x20\x10\x32\x80\x03" + std::string(384, 'a')}};

void run_text(ByteView input) {
  if (!input.empty())
    kTextParsers[input[0] % kTextParsers.size()].parse({input.begin() + 1, input.end()});
}

std::vector<Bytes> text_seeds() {
  std::vector<Bytes> seeds;
  seeds.reserve(kTextParsers.size());
  for (const TextParser& parser : kTextParsers)
    seeds.push_back(seed_for(seeds.size(), parser.example));
  return seeds;
}

/// In $RAINFADE_FUZZ_RESULTS, where scripts/fuzz has had the programs write them.
constexpr std::array kStoredFiles = {
    "run/summary.json",     "run/frames.csv",        "run/settings.toml",
    "sweep/sweep.json",     "sweep/runs.jsonl",      "records/sender.json",
    "records/sender.jsonl", "records/receiver.json", "records/receiver.jsonl",
    "run/network.csv",      "run/flows.csv",         "records/channel.jsonl"};

fs::path stored(const fs::path& name) { return std::getenv("RAINFADE_FUZZ_RESULTS") / name; }

/// As `rainfade report`, with one file replaced.
void run_results(ByteView input) {
  if (input.empty()) return;
  const fs::path name = kStoredFiles[input[0] % kStoredFiles.size()];
  const fs::path folder = scratch() / name.parent_path().string();
  fs::remove_all(folder);
  fs::copy(stored(name.parent_path()), folder);
  OutputFile(folder / name.filename()).write(input.subspan(1));
  if (name.parent_path() == "run") {
    make_report(std::array{load_run(folder)});
  } else if (name.parent_path() == "sweep") {
    const StoredSweep sweep(folder);
    make_sweep_report(Analysis({&sweep, 1}));
  } else {
    ProgramRecords records;
    records.add_from(folder);
    for (const StoredRecord& receiver : records.receivers) join_separate_run(records, receiver, {});
  }
}

std::vector<Bytes> results_seeds() {
  std::vector<Bytes> seeds;
  seeds.reserve(kStoredFiles.size());
  for (const char* name : kStoredFiles)
    seeds.push_back(seed_for(seeds.size(), test::contents(stored(name))));
  return seeds;
}

}  // namespace

std::vector<Target> file_targets() {
  return {{"text", run_text, text_seeds}, {"results", run_results, results_seeds}};
}

}  // namespace rainfade::fuzz
