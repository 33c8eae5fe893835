// What comes from the network: datagrams and statuses into a receiver, and feedback into a sender.
// An input is a list of events. A CRC would turn nearly every mutation away, so most kinds of event
// are given theirs afterwards.
#include <algorithm>
#include <array>
#include <utility>

#include "common/settings/load.hpp"
#include "common/video/coded_reader.hpp"
#include "common/wire/byte_stream.hpp"
#include "common/wire/parity_datagram.hpp"
#include "common/wire/path_label.hpp"
#include "common/wire/rtp.hpp"
#include "receiver/codecs/h263/stream_decoder.hpp"
#include "receiver/receiver.hpp"
#include "sender/sender.hpp"
#include "tests/fuzz/targets.hpp"
#include "tests/support/files.hpp"
#include "tests/support/synthetic.hpp"

namespace rainfade::fuzz {
namespace {

using namespace std::chrono_literals;

/// Larger pictures only make the same code slower.
constexpr Size kTiny{32, 32};
constexpr int kMostPixels = 48 * 48;
constexpr int kMostPictures = 8;

enum class Kind : std::uint8_t {
  kAsItIs,
  kSealed,
  kCorrupt,
  kSoft,
  kRtp,
  kParity,
  kStatus,
  kLabelled,  ///< a path, a number, and then as kRtp
  kCount
};

struct Event {
  Kind kind;
  Duration after;
  ByteView bytes;
};

ByteView take(ByteView& rest, std::size_t count) {
  count = std::min(count, rest.size());
  return std::exchange(rest, rest.subspan(count)).first(count);
}

std::vector<Event> events_in(ByteView input) {
  std::vector<Event> events;
  while (input.size() >= 4) {
    const ByteView head = take(input, 4);
    events.push_back({static_cast<Kind>(head[0] % static_cast<int>(Kind::kCount)),
                      std::chrono::milliseconds(head[1]), take(input, head[2] << 8 | head[3])});
  }
  return events;
}

void put_event(Kind kind, int after_ms, ByteView bytes, Bytes& input) {
  for (const std::size_t byte : {static_cast<std::size_t>(kind), static_cast<std::size_t>(after_ms),
                                 bytes.size() >> 8, bytes.size()})
    input.push_back(byte);
  append(input, bytes);
}

Bytes bytes_of(const std::string& text) { return {text.begin(), text.end()}; }

std::optional<wire::Description> small_description(ByteView bytes) {
  const auto description = wire::read_description(bytes);
  const bool is_small =
      description &&
      description->format.size.width * description->format.size.height <= kMostPixels;
  return is_small ? description : std::nullopt;
}

/// A header's fields, a description's length and bytes, two bytes for H.264, and a payload.
Bytes unsealed(const wire::Datagram& datagram) {
  const wire::Header& header = datagram.header;
  Bytes bytes;
  append(bytes, wire::write_header(header, false));
  const Bytes description =
      datagram.description ? wire::write_description(*datagram.description) : Bytes();
  bytes.push_back(description.size());
  append(bytes, description);
  bytes.push_back(header.slice_end >> 8);
  bytes.push_back(header.slice_end);
  append(bytes, datagram.payload);
  return bytes;
}

Bytes sealed(ByteView rest, Kind kind) {
  if (rest.size() <= wire::kHeaderFieldBytes) return {};
  Bytes opening = fec::seal(take(rest, wire::kHeaderFieldBytes));
  opening.resize(opening.size() + 64);
  std::optional<wire::Datagram> datagram = wire::read_datagram(opening);
  const std::size_t described = take(rest, 1)[0];
  const ByteView description = take(rest, described);
  if (!datagram || rest.size() < 2) return {};
  datagram->description = small_description(description);
  datagram->header.slice_end = rest[0] << 8 | rest[1];
  datagram->payload.assign(rest.begin() + 2, rest.end());
  datagram->header.lead = datagram->header.lead_ms =
      datagram->header.quant == 1 ? 0 : datagram->header.quant - 8;
  if (kind == Kind::kRtp) return wire::write_rtp(*datagram);
  Bytes bytes = wire::write_datagram(*datagram);
  if (kind != Kind::kSealed) bytes.back() ^= 0xFF;
  return bytes;
}

void deliver(const Event& event, Receiver& receiver, Time now) {
  const ByteView bytes = event.bytes;
  if (event.kind == Kind::kLabelled) {
    if (bytes.size() < 3) return;
    Bytes datagram = sealed(bytes.subspan(3), bytes[0] / 8 % 2 == 0 ? Kind::kRtp : Kind::kSealed);
    wire::add_path_label(
        {bytes[0] % 4, static_cast<std::uint16_t>(bytes[1] << 8 | bytes[2]), bytes[0] / 4 % 2 == 1},
        datagram);
    receiver.receive(datagram, now);
    return;
  }
  // The block of a colour datagram.
  if (event.kind == Kind::kAsItIs && bytes.size() == 15) {
    receiver.receive(fec::seal(bytes), now);
  } else if (event.kind == Kind::kAsItIs) {
    receiver.receive(bytes, now);
  } else if (event.kind == Kind::kStatus) {
    v1::SenderStatus status;
    if (status.ParseFromArray(bytes.data(), static_cast<int>(bytes.size())) &&
        small_description(bytes_of(status.description())))
      receiver.receive(status, now);
  } else if (event.kind == Kind::kParity) {
    if (bytes.size() < 4) return;
    receiver.receive(wire::write_parity_datagram(
                         {1, {bytes[0], bytes[1], bytes[2], {bytes.begin() + 3, bytes.end()}}}),
                     now);
  } else if (event.kind == Kind::kSoft) {
    const Bytes hard = sealed(bytes, event.kind);
    for (const Bytes& envelope : wire::write_envelopes(hard_bits(hard), hard.size(), 1200))
      receiver.receive(envelope, now);
  } else {
    receiver.receive(sealed(bytes, event.kind), now);
  }
}

void run_receiver(ByteView input) {
  Time now;
  // The last byte chooses RTCP, and whether the stream is handed on.
  const int choice = input.empty() ? 0 : input.back();
  Settings settings;
  settings.mutable_feedback()->set_rtcp(choice % 2 == 1);
  Receiver receiver(settings, now, {.wanted = static_cast<Wanted>(choice / 2 % 3)});
  int pictures = 0;
  const auto play_until = [&](Time end) {
    for (int calls = 0; calls < 50 && pictures < kMostPictures && receiver.next_wakeup() <= end;
         ++calls) {
      now = std::max(now, receiver.next_wakeup());
      pictures += receiver.poll(now).shown ? 1 : 0;
      receiver.complaint(now);
    }
    now = end;
  };
  for (const Event& event : events_in(input)) {
    play_until(now + event.after);
    deliver(event, receiver, now);
  }
  play_until(now + 1s);
}

Settings settings_from(const std::vector<std::string>& words) {
  SettingsRequest request;
  request.scheme = words.front();
  request.assignments.assign(words.begin() + 1, words.end());
  return load_settings(request).settings;
}

const std::vector<std::vector<std::string>> kStreams = {
    {"ecc-ifr"},
    {"auto", "link.budget_kbps=60", "link.mtu=200", "feedback.rtcp=true"},
    {"wyner-ziv-ihvsm"},
    {"pdwz-ihvsm"},
    {"ifr", "feedback.newpred=ack", "repair.parity=auto", "repair.retransmit=true", "link.mtu=200"},
    {"ecc", "fec.rate=auto"},
    {"auto", "link.budget_kbps=60", "path2.delay_ms=0", "receiver.latency_ms=200"},
    {"h264", "fec.code=conv", "fec.rate=3/4"},
    {"ecc", "fec.rate=2/3", "fec.depth=4", "repair.parity=0.3"},
    {"ecc", "fec.generators=561/752", "fec.pattern=110/101"},
    {"wyner-ziv", "codec.key_period=1", "codec.key_differences=true"},
    {"h265", "link.mtu=128"},
    {"plain"},
    {"resync"},
    {"erec"},
    {"bfc", "codec.prediction=neighbour"},
    {"raw-guided"},
    {"raw-consensus"},
    {"ihvsm"},
    {"ihvsm-plus"},
    {"wyner-ziv"}};

/// The first so many of those act on feedback.
constexpr int kListeningStreams = 7;

struct Talk {
  Bytes forward;
  Bytes back;
  Bytes foreign;  ///< H.264 as another program would send it
};

/// Empty unless it is standard RTP with a path's label.
Bytes as_labelled_event(ByteView bytes) {
  const auto label = wire::read_clean_path_label(bytes);
  const auto datagram =
      label ? wire::read_own_rtp(bytes.first(bytes.size() - wire::kPathLabelBytes)) : std::nullopt;
  if (!datagram) return {};
  Bytes event = {static_cast<std::uint8_t>(label->path),
                 static_cast<std::uint8_t>(label->number >> 8),
                 static_cast<std::uint8_t>(label->number)};
  append(event, unsealed(*datagram));
  return event;
}

/// A short stream that loses one datagram.
Talk talk_of(const std::vector<std::string>& words) {
  const Settings settings = settings_from(words);
  const test::Clip clip = settings.fec().code() == "rs"
                              ? test::moving_rgb_clip(2, kTiny)
                              : test::moving_clip(settings.codec().name() == "raw" ? 2 : 7, kTiny);
  Sender sender(settings, clip.format, 1);
  Receiver receiver(settings, {});
  Talk talk;
  int waited_ms = 0;
  int back_waited_ms = 0;
  std::size_t sent = 0;
  for (Time now; now < Time{900ms}; now += 10ms, waited_ms += 10, back_waited_ms += 10) {
    if (sent < clip.pictures.size() && now >= sender.next_capture())
      sender.send(*clip.pictures[sent++], now);
    const Sender::Output output = sender.poll(now);
    for (const v1::SenderStatus& status : output.statuses) {
      receiver.receive(status, now);
      put_event(Kind::kStatus, std::exchange(waited_ms, 0), bytes_of(status.SerializeAsString()),
                talk.forward);
    }
    for (const Bytes& bytes : output.datagrams) {
      if (const Bytes event = as_labelled_event(bytes); !event.empty()) {
        if (event[2] != 3) receiver.receive(bytes, now);
        put_event(Kind::kLabelled, std::exchange(waited_ms, 0), event, talk.forward);
        continue;
      }
      const auto datagram = wire::read_own_datagram(bytes);
      const bool rtp = datagram && wire::read_own_rtp(bytes);
      if (rtp) put_event(Kind::kAsItIs, 20, test::without_extension(bytes), talk.foreign);
      if (datagram && datagram->header.sequence == 5) continue;
      receiver.receive(bytes, now);
      put_event(rtp        ? Kind::kRtp
                : datagram ? Kind::kSealed
                           : Kind::kAsItIs,
                std::exchange(waited_ms, 0), datagram ? unsealed(*datagram) : bytes, talk.forward);
    }
    for (const v1::Feedback& feedback : receiver.poll(now).feedback) {
      sender.receive(feedback, now);
      put_event({}, std::exchange(back_waited_ms, 0), bytes_of(feedback.SerializeAsString()),
                talk.back);
    }
  }
  return talk;
}

std::vector<Bytes> receiver_seeds() {
  std::vector<Bytes> seeds;
  for (const auto& words : kStreams) {
    const Talk talk = talk_of(words);
    seeds.push_back(talk.forward);
    if (talk.foreign.empty()) continue;
    // A last byte that no event takes, for each choice of the receiver's.
    for (const int choice : {0, 3, 5}) {
      seeds.push_back(talk.foreign);
      put_event(Kind::kAsItIs, 0, wire::write_rtcp({1, wire::Rtcp::SenderReport{}}, 1),
                seeds.back());
      seeds.back().push_back(choice);
      seeds.emplace_back(talk.forward).push_back(choice);
    }
  }
  return seeds;
}

/// The first byte chooses the stream.
void run_sender(ByteView input) {
  static const test::Clip clip = test::moving_clip(kMostPictures, kTiny);
  static const auto all = [] {
    std::array<Settings, kListeningStreams> settings;
    std::transform(kStreams.begin(), kStreams.begin() + kListeningStreams, settings.begin(),
                   settings_from);
    return settings;
  }();
  if (input.empty()) return;
  Sender sender(all[input[0] % kListeningStreams], clip.format, 1);
  Time now;
  int sent = 0;
  for (const Event& event : events_in(input.subspan(1))) {
    now += event.after;
    if (sent < kMostPictures && now >= sender.next_capture())
      sender.send(*clip.pictures[sent++], now);
    sender.poll(now);
    v1::Feedback feedback;
    if (feedback.ParseFromArray(event.bytes.data(), static_cast<int>(event.bytes.size())))
      sender.receive(feedback, now);
    sender.receive_rtcp(event.bytes, now);
  }
}

std::vector<Bytes> sender_seeds() {
  std::vector<Bytes> seeds;
  for (int stream = 0; stream < kListeningStreams; ++stream)
    append(seeds.emplace_back(1, stream), talk_of(kStreams[stream]).back);
  const wire::Rtcp all{
      9, wire::Rtcp::SenderReport{}, wire::Rtcp::Reception{1, 2, 3, 4, 5, 6}, {2, 4}, true};
  for (int count = 0; count < 3; ++count)
    put_event(Kind::kAsItIs, 200, wire::write_rtcp(all, 1), seeds[1]);
  return seeds;
}

/// As pass-through reads a file. The first byte chooses the codec.
void run_coded(ByteView input) {
  static const test::Scratch scratch;
  if (input.empty()) return;
  const wire::PayloadFormat& format =
      wire::payload_format_of(static_cast<wire::Standard>(input[0] % 2));
  for (const ByteView unit : wire::units_in(input)) {
    if (format.level_of(unit)) format.with_level(unit, 31);
  }
  ReadOptions options =
      ReadOptions::whole(scratch.write("stream", std::string(input.begin() + 1, input.end())));
  options.demuxer = input[0] % 2 == 0 ? "h264" : "hevc";
  options.frames = kMostPictures;
  CodedReader reader(options);
  Sender sender(settings_from({"copy", "link.mtu=160", "link.budget_kbps=20"}), reader.format(), 1,
                {}, reader.coding());
  while (auto picture = reader.next())
    sender.send(SourcePicture{.coded = std::make_shared<wire::CodedPicture>(*picture)},
                sender.next_capture());
}

std::vector<Bytes> coded_seeds() {
  std::vector<Bytes> seeds;
  for (const char* scheme : {"h264", "h265"}) {
    const test::Clip clip = test::moving_clip(4, kTiny);
    Sender sender(settings_from({scheme}), clip.format, 1);
    wire::Depacketizer depacketizer(
        wire::payload_format_of(*wire::standard_of(sender.description().coding)));
    Bytes& stream = seeds.emplace_back(1, seeds.size());
    for (const SharedPicture& picture : clip.pictures) {
      sender.send(*picture, sender.next_capture());
      while (const auto due = sender.next_wakeup()) {
        for (const Bytes& datagram : sender.poll(*due).datagrams)
          append(stream, wire::stream_of(
                             depacketizer.add(wire::read_own_rtp(datagram).value().payload, true)));
      }
    }
  }
  return seeds;
}

/// As `rainfade decode`.
void run_h263(ByteView input) {
  h263::StreamDecoder decoder(conceal_hybrid);
  h263::PictureSplitter splitter;
  splitter.push(input);
  splitter.close();
  for (int pixels = 0; pixels < 50'000;) {
    auto coded = splitter.pop();
    if (!coded) return;
    if (const auto decoded = decoder.decode(std::move(*coded)))
      pixels += decoded->header.size.width * decoded->header.size.height;
  }
}

std::vector<Bytes> h263_seeds() {
  std::vector<Bytes> seeds;
  for (const char* headers : {"codec.gob_headers=true", "codec.gob_headers=false"}) {
    const test::Clip clip = test::moving_clip(3, {48, 48});
    Sender sender(settings_from({"plain", headers}), clip.format, 1);
    Bytes& stream = seeds.emplace_back();
    for (const SharedPicture& picture : clip.pictures) {
      sender.send(*picture, sender.next_capture());
      while (const auto due = sender.next_wakeup()) {
        for (const Bytes& datagram : sender.poll(*due).datagrams)
          append(stream, wire::read_datagram(datagram).value().payload);
      }
    }
  }
  return seeds;
}

}  // namespace

std::vector<Target> wire_targets() {
  return {{"receiver", run_receiver, receiver_seeds},
          {"sender", run_sender, sender_seeds},
          {"h263", run_h263, h263_seeds},
          {"coded", run_coded, coded_seeds}};
}

}  // namespace rainfade::fuzz
