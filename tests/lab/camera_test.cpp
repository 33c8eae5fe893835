// Cameras' habits, played at the receiver's core in virtual time. What comes out must be FFmpeg's
// decoding.
#include <gmock/gmock.h>

#include <functional>

#include "common/wire/rtp.hpp"
#include "receiver/receiver.hpp"
#include "tests/support/coded_clip.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;
using testing::HasSubstr;
using wire::Standard;

constexpr int kCameraPictures = 45;
constexpr Size kCameraSize{96, 64};

struct Sent {
  Duration at;
  int picture;
  wire::Header header;
  Bytes payload;
  bool ends_unit = false;
  int payload_type = 96;
};

using Script = std::vector<Sent>;

class ForeignCamera : public testing::TestWithParam<Standard> {
 protected:
  const wire::PayloadFormat& format() const { return wire::payload_format_of(GetParam()); }

  /// Three keyframes, and two slices to a picture.
  void record(const std::string& parameters = "bframes=0") {
    const std::string path = code_clip(
        scratch_, "camera.mkv", changing_clip(kCameraPictures, kCameraSize), GetParam(),
        "keyint=15:open-gop=0:slices=2:" +
            std::string(GetParam() == Standard::kH265 ? "ctu=16:pools=2:" : "") + parameters);
    pictures_ = coded_pictures_of(path);
    expected_ = decoded_by_ffmpeg(scratch_, path);
  }

  /// As a well-behaved sender would.
  Script script(std::size_t capacity = 200) {
    if (pictures_.empty()) record();
    Script all;
    wire::Header header{.sequence = 65'500, .stream = 0x1234, .protection = {}};
    for (int number = 0; number < std::ssize(pictures_); ++number) {
      header.timestamp = 0xFFFF'0000 + wire::to_timestamp(pictures_[number].shown_at);
      for (const Bytes& unit : pictures_[number].units) {
        for (Bytes& payload : format().packetize(unit, capacity)) {
          ++header.sequence;
          all.push_back({number * 33'333us, number, header, std::move(payload)});
        }
        all.back().ends_unit = true;
      }
      all.back().header.last_fragment = true;
    }
    return all;
  }

  Script changed(const std::function<void(Sent&)>& change) {
    Script all = script();
    std::ranges::for_each(all, change);
    return all;
  }

  void play(Script all, const std::vector<std::string>& settings = {}) {
    std::ranges::stable_sort(all, {}, &Sent::at);
    Receiver receiver(make_settings("h264", settings), {}, role_);
    played_.clear();
    auto next = all.begin();
    for (Time now; now < Time{all.back().at + 2s}; now += 1ms) {
      for (; next != all.end() && Time{next->at} <= now; ++next) {
        Bytes datagram = wire::write_plain_rtp(next->header, next->payload);
        datagram[1] = (datagram[1] & 0x80) | next->payload_type;
        receiver.receive(datagram, now);
      }
      do {
        std::ranges::move(receiver.poll(now).confirmed, std::back_inserter(played_));
      } while (receiver.next_wakeup() <= now);
      if (now <= Time{2s}) complaint_ = receiver.complaint(now).value_or(complaint_);
    }
    format_ = receiver.format();
  }

  std::vector<std::uint64_t> fingerprints() const {
    std::vector<std::uint64_t> all;
    for (const ShownPicture& shown : played_) all.push_back(shown.picture->fingerprint());
    return all;
  }

  std::vector<int> damaged() const {
    std::vector<int> numbers;
    for (int number = 0; number < std::ssize(played_); ++number) {
      if (played_[number].record.distrusted_mbs() > 0) numbers.push_back(number);
    }
    return numbers;
  }

  void expect_exact(const Script& all, const std::vector<std::string>& settings = {}) {
    play(all, settings);
    EXPECT_EQ(fingerprints(), expected_);
    EXPECT_THAT(damaged(), testing::IsEmpty());
    EXPECT_EQ(complaint_, "");
  }

  void leave_out_parameter_sets() {
    record();
    for (wire::CodedPicture& picture : pictures_)
      std::erase_if(picture.units,
                    [&](const Bytes& unit) { return format().kind_of(unit).is_parameter_set; });
  }

  Scratch scratch_;
  ReceiverRole role_;
  std::vector<wire::CodedPicture> pictures_;
  std::vector<std::uint64_t> expected_;
  std::vector<ShownPicture> played_;
  std::optional<VideoFormat> format_;
  std::string complaint_;
};

TEST_P(ForeignCamera, ThatBehavesIsPlayedAtItsOwnSizeAndRate) {
  expect_exact(script());
  EXPECT_EQ(format_->size, kCameraSize);
  EXPECT_EQ(format_->rate, Ratio{30});
}

TEST_P(ForeignCamera, NeedNotSetTheMarkerRight) {
  expect_exact(changed([](Sent& sent) { sent.header.last_fragment = false; }));
  expect_exact(changed([](Sent& sent) { sent.header.last_fragment = sent.ends_unit; }));
  expect_exact(changed([](Sent& sent) { sent.header.last_fragment = true; }));
}

TEST_P(ForeignCamera, MayVaryItsRateAndStampUnevenlyOrNotAtAll) {
  expect_exact(changed([](Sent& sent) {
    sent.at += std::min(sent.picture, 8) * 160ms;
    sent.header.timestamp = wire::to_timestamp(Time{sent.at});
  }));
  expect_exact(changed([](Sent& sent) { sent.header.timestamp += sent.picture * 7919 % 2700; }));
  expect_exact(changed([](Sent& sent) { sent.header.timestamp = 5; }));
  int unit = 0;
  expect_exact(changed([&](Sent& sent) {
    sent.header.timestamp += unit;
    unit += sent.ends_unit ? 1 : 0;
  }));
}

TEST_P(ForeignCamera, MayStartAgainWithAnyNumbers) {
  for (const auto& [sequence, timestamp, stream] : {std::tuple{30'000, 1'234'567'890, 0},
                                                    {-40, -900'000, 0},
                                                    {0, 1'234'567'890, 0},
                                                    {9, 9, 1}}) {
    SCOPED_TRACE(sequence);
    expect_exact(
        changed([&, sequence = sequence, timestamp = timestamp, stream = stream](Sent& sent) {
          if (sent.picture < 15) return;
          sent.at += 500ms;
          sent.header.sequence += sequence;
          sent.header.timestamp += timestamp;
          sent.header.stream += stream;
        }));
  }
}

TEST_P(ForeignCamera, MayPutAWholeKeyframeInOnePayload) {
  record();
  for (wire::CodedPicture& picture : pictures_) picture.units = {format().aggregate(picture.units)};
  expect_exact(script(60'000));
}

TEST_P(ForeignCamera, MayUseAnyPayloadTypeAndSendSoundBesideIt) {
  Script all = changed([](Sent& sent) { sent.payload_type = 35; });
  RandomStream random(1, "sound");
  for (int number = 0; number < 80; ++number) {
    const wire::Header header{.sequence = static_cast<std::uint16_t>(number),
                              .timestamp = 960U * number,
                              .stream = 0x5555,
                              .protection = {}};
    all.push_back({number * 20ms, 0, header, random_bytes(60, random), true, 96});
  }
  expect_exact(all);
}

TEST_P(ForeignCamera, MayHaveItsParameterSetsOnlyInASessionDescription) {
  record();
  wire::ParameterSets sets(format());
  sets.note(pictures_.front().units);
  role_.session = read_session(
      write_session({.host = "a", .standard = GetParam(), .parameter_sets = sets.all()}), "a");
  leave_out_parameter_sets();
  expect_exact(script());
}

TEST_P(ForeignCamera, WithBPicturesIsPlayedInOrderToItsLast) {
  record("bframes=3:b-adapt=0");
  expect_exact(script());
  expect_exact(script(), {"receiver.latency_ms=400"});
}

TEST_P(ForeignCamera, MayBeReorderedRepeatedAndSlowWithAKeyframe) {
  Script all = changed([](Sent& sent) { sent.at += sent.header.sequence * 37 % 11 * 1ms; });
  for (Sent again : script()) {
    again.at += 15ms;
    all.push_back(again);
  }
  expect_exact(all, {"receiver.latency_ms=100"});
  Duration busy_until{};
  expect_exact(
      changed([&](Sent& sent) { sent.at = busy_until = std::max(sent.at, busy_until) + 6ms; }));
}

TEST_P(ForeignCamera, ThatLosesAPictureKeepsItsLengthAndIsDamagedUntilTheNextKeyframe) {
  Script all = script();
  std::erase_if(all, [](const Sent& sent) { return sent.picture == 26; });
  play(all, {"receiver.latency_ms=100"});
  ASSERT_EQ(played_.size(), kCameraPictures);
  EXPECT_THAT(damaged(), testing::ElementsAre(26, 27, 28, 29));
  EXPECT_EQ(count_among(expected_, fingerprints()), kCameraPictures - 4);
}

TEST_P(ForeignCamera, ThatChangesItsSizeIsScaledToTheFirst) {
  record();
  for (wire::CodedPicture picture : coded_pictures_of(code_clip(
           scratch_, "large.mkv", changing_clip(10, {192, 128}), GetParam(), "bframes=0"))) {
    picture.shown_at += kCameraPictures * 33'333us;
    pictures_.push_back(std::move(picture));
  }
  play(script());
  ASSERT_EQ(played_.size(), kCameraPictures + 10);
  EXPECT_EQ(played_.back().picture->size(), kCameraSize);
  EXPECT_THAT(damaged(), testing::IsEmpty());
}

TEST_P(ForeignCamera, IsHandedOnWithoutBeingDecoded) {
  record("bframes=2");
  role_.wanted = Wanted::kCodedStream;
  play(script());
  std::vector<std::uint64_t> sent;
  std::vector<std::uint64_t> handed_on;
  for (const wire::CodedPicture& picture : pictures_) sent.push_back(picture.fingerprint());
  for (const ShownPicture& shown : played_) {
    EXPECT_EQ(shown.picture, nullptr);
    for (const wire::CodedPicture& picture : shown.coded)
      handed_on.push_back(picture.fingerprint());
  }
  EXPECT_EQ(handed_on, sent);
}

TEST_P(ForeignCamera, ThatCannotBePlayedIsExplainedWithinTwoSeconds) {
  leave_out_parameter_sets();
  play(script());
  EXPECT_THAT(complaint_,
              HasSubstr("no " + std::string(format().syntax().title) + " parameter sets"));
  RandomStream random(1, "another codec");
  play(changed([&](Sent& sent) { sent.payload = random_bytes(100, random); }));
  EXPECT_THAT(complaint_, HasSubstr("neither H.264 nor H.265"));
  play(changed([](Sent& sent) { sent.payload_type = 33; }));
  EXPECT_THAT(complaint_, HasSubstr("MPEG-TS"));
  EXPECT_THAT(played_, testing::IsEmpty());
}

INSTANTIATE_TEST_SUITE_P(Of, ForeignCamera, testing::Values(Standard::kH264, Standard::kH265),
                         [](const auto& one) {
                           return std::string(wire::payload_format_of(one.param).syntax().sdp_name);
                         });

}  // namespace
}  // namespace rainfade::test
