// The parts of the bench for other programs that need no process.
#include <gmock/gmock.h>

#include "common/base/error.hpp"
#include "common/settings/load.hpp"
#include "common/settings/presets.hpp"
#include "common/settings/toml.hpp"
#include "common/video/quality.hpp"
#include "lab/systems/host_watch.hpp"
#include "lab/systems/screen_history.hpp"
#include "lab/systems/trial_link.hpp"
#include "lab/systems/trial_values.hpp"
#include "lab/systems/y4m_stream.hpp"
#include "tests/support/files.hpp"
#include "tests/support/process.hpp"
#include "tests/support/rig.hpp"

namespace rainfade::test {
namespace {

using namespace std::chrono_literals;
using testing::ElementsAre;
using testing::HasSubstr;
using testing::ThrowsMessage;

auto refuses_with(const std::string& cause) { return ThrowsMessage<InputError>(HasSubstr(cause)); }

TEST(Placeholders, AreFilledInAndCalculated) {
  const NamedValues values = {{"kbps", "1500"}, {"share", "0.9"}, {"text", "{a b}"}};
  EXPECT_EQ(fill_in("{kbps}k {text} {{x}}", values), "1500k {a b} {x}");
  EXPECT_EQ(fill_in("{kbps * share - 100 / 8 + 2 * 3}", values), "1344");
  EXPECT_EQ(fill_in("{10 - kbps}", values), "0");
  EXPECT_THAT([&] { fill_in("{kpbs}", values); }, refuses_with("did you mean {kbps}?"));
  for (const char* word : {"{kbps", "{}", "{1 / 0}", "{text + 1}", "{1 +}", "{1e300 * 1e300}"})
    EXPECT_THROW(fill_in(word, values), InputError) << word;
}

TEST(SystemFile, GivesCommandsSettingsAndASearchInItsOwnOrder) {
  System system = System::parse(R"(# Mine
sender = [["a", 1], ["b", "{z * 2}"]]
receiver = ["c", "{listen}"]
[settings]
z = 4
y = "text"
[search]
z = [4, 5]
y = ["other"]
)",
                                "mine.toml");
  EXPECT_EQ(system.help, "Mine");
  EXPECT_EQ(filled_in(system.sender, {}, system.settings), (Pipeline{{"a", "1"}, {"b", "8"}}));
  EXPECT_TRUE(system.uses("listen"));
  EXPECT_FALSE(system.uses("upstream"));
  ASSERT_EQ(system.search.size(), 2);
  EXPECT_EQ(system.search[0].setting, "z");
  system.set("z", "7");
  EXPECT_EQ(system.search.size(), 1) << "what the user has set is not searched";
  EXPECT_THROW(system.set("z", "many"), InputError);
}

TEST(SystemFile, MistakesNameTheirLine) {
  const std::vector<std::pair<std::string, std::string>> cases = {
      {"sender = 'ffmpeg -i -'\nreceiver = ['a']", "f:1: sender is a list of words"},
      {"sender = ['a']\nreciever = ['a']",
       "f:2: a system has no key 'reciever'; did you mean receiver?"},
      {"sender = ['a']\nreceiver = ['{port}']", "f:2: 'port' names no value"},
      {"sender = ['a']", "a sender and a receiver"},
      {"both = ['a']\nsender = ['a']\nreceiver = ['a']", "or else one command"},
      {"both = ['a']\n[settings]\nkbps = 1", "f:3: 'kbps' cannot name a setting"},
      {"both = ['a']\n[search]\nx = [1]", "f:3: 'x' is searched, but has no first value"},
      {"like = '../mine.toml'", "f:1: like names a system that ships"}};
  for (const auto& entry : cases)
    EXPECT_THAT([&] { System::parse(entry.first, "f"); }, refuses_with(entry.second));
}

TEST(SystemFile, EveryShippedSetUpCanBeNamedAgainByItsFullLabel) {
  for (const System& system : shipped_systems()) {
    EXPECT_FALSE(system.help.empty()) << system.name;
    EXPECT_EQ(System::named(system.full_label()).settings, system.settings);
    for (const auto& [setting, values] : system.search)
      EXPECT_THAT(values, testing::Contains(system.settings.at(setting))) << system.name;
  }
}

Clip marked_clip(int pictures, Size size, int first) {
  Clip clip = long_clip(pictures, size);
  clip.format.size = marked_size(size);
  for (int number = 0; number < pictures; ++number)
    clip.pictures[number] = share(with_mark(*clip.pictures[number], first + number));
  return clip;
}

TEST(PictureMark, EveryNumberIsReadBackAndThePictureIsUntouched) {
  for (const Size size : {Size{kNarrowestMarked, 17}, Size{177, 99}}) {
    const Picture picture = textured_picture(size, 0, 0);
    for (int number = 0; number < kMarks + 5; ++number) {
      const Picture marked = with_mark(picture, number);
      ASSERT_EQ(read_mark(marked.plane(0), marked.size()), number % kMarks);
    }
    EXPECT_EQ(with_mark(picture, 1).cropped(size).fingerprint(), picture.fingerprint());
  }
}

TEST(PictureMark, SurvivesCoarseCodingAtAQuarterOfTheWidth) {
  const Scratch scratch;
  const Clip clip = marked_clip(30, {352, 288}, 1000);
  const std::string coded = scratch / "coded.mkv";
  ffmpeg({"-i", scratch.write("marked.y4m", clip), "-s", "88x76", "-c:v", "libx264", "-qp", "38",
          coded});
  int number = 1000;
  for (const SharedPicture& picture : read_clip(coded).pictures)
    EXPECT_EQ(read_mark(picture->plane(0), clip.format.size), number++);
  EXPECT_EQ(number, 1030);
}

TEST(PictureMark, PartsOfTwoMarksSeldomPassForAThird) {
  const Picture picture = textured_picture({352, 16}, 0, 0);
  int wrong = 0;
  for (int number = 1; number < kMarks; ++number) {
    Picture mixed = with_mark(picture, number);
    const Picture older = with_mark(picture, number - 1);
    for (int column = number % 21; column >= 0; --column) mixed.copy_macroblock(older, {column, 1});
    const int read = read_mark(std::as_const(mixed).plane(0), mixed.size()).value_or(number);
    wrong += read != number && read != number - 1 ? 1 : 0;
  }
  EXPECT_LT(wrong, kMarks / 200);
  const Picture grey = Picture::grey(marked_size(kQcif));
  EXPECT_EQ(read_mark(grey.plane(0), grey.size()), std::nullopt);
}

ByteView bytes_of(std::string_view text) {
  return {reinterpret_cast<const std::uint8_t*>(text.data()), text.size()};
}

TEST(Y4mSplitter, GivesFfmpegsPicturesAtTheirLastByteThroughChangesOfKind) {
  const Scratch scratch;
  const Clip clip = moving_clip(1, {90, 50});
  const std::string path = scratch.write("clip.y4m", clip);
  Y4mSplitter splitter;
  for (const Command& kind : {Command{"-pix_fmt", "yuv420p"},
                              {"-pix_fmt", "yuv444p"},
                              {"-pix_fmt", "yuvj422p"},
                              {"-s", "181x101"}}) {
    const std::string stream =
        ffmpeg(Command{"-i", path} + kind + Command{"-f", "yuv4mpegpipe", "-"});
    for (std::size_t at = 0; at + 1 < stream.size(); at += 7) {
      splitter.add(bytes_of(stream.substr(at, std::min<std::size_t>(7, stream.size() - 1 - at))));
      ASSERT_FALSE(splitter.next());
    }
    splitter.add(bytes_of(stream.substr(stream.size() - 1)));
    const auto frame = splitter.next();
    ASSERT_TRUE(frame);
    EXPECT_GT(psnr_y(*clip.pictures[0], frame->layout.picture_of(frame->samples, {90, 50})), 40)
        << kind[1];
  }
  splitter.add(bytes_of("YUV4MPEG2 W16 H16 C420p10\n"));
  EXPECT_THAT([&] { splitter.next(); }, refuses_with("have it write yuv420p"));
}

/// Pictures go in every 100 ms. Each that comes out has a mark, and is most like one capture.
class SeenFromOutside {
 public:
  SeenFromOutside() {
    for (int number = 0; number < 20; ++number) captures_.push_back({Time{number * 100ms}});
  }

  SeenFromOutside& out(int at_ms, std::optional<int> mark, int likest, bool is_copy = false) {
    sightings_.push_back({Time{at_ms * 1ms}, mark, is_copy});
    likest_.push_back(likest);
    return *this;
  }

  std::vector<Shown> shown() const {
    return identify(captures_, sightings_, [this](std::int64_t sighting, std::int64_t capture) {
      return std::abs(capture - likest_[sighting]);
    });
  }

  std::vector<std::int64_t> captures() const {
    std::vector<std::int64_t> numbers;
    std::ranges::transform(shown(), std::back_inserter(numbers), &Shown::capture);
    return numbers;
  }

 private:
  std::vector<Captured> captures_;
  std::vector<SeenPicture> sightings_;
  std::vector<int> likest_;
};

TEST(ScreenHistory, APictureWithNoMarkIsMatchedBetweenTheMarksAroundIt) {
  EXPECT_THAT(
      SeenFromOutside().out(550, 1, 1).out(650, {}, 3).out(750, {}, 7).out(850, 5, 5).captures(),
      ElementsAre(1, 3, 4, 5));
  EXPECT_THAT(SeenFromOutside().out(150, 1, 1).out(250, 9, 9).captures(), ElementsAre(1, 2))
      << "no picture can come out before it went in";
}

TEST(ScreenHistory, AnExtrapolationIsARepeatButAStripThatStaysLostIsNot) {
  SeenFromOutside history;
  for (int number = 1; number <= 5; ++number) history.out(100 * number + 50, 1, number);
  EXPECT_THAT(history.captures(), ElementsAre(1, 1, 1, 4, 5));
  EXPECT_THAT(SeenFromOutside().out(150, 1, 1).out(250, {}, 2, true).captures(), ElementsAre(1, 1));
}

TEST(ScreenHistory, TheScreenHasTheNewestPictureThatIsBothOutAndDue) {
  const std::vector<Shown> shown =
      SeenFromOutside().out(110, 1, 1).out(210, 1, 1).out(310, 3, 3).out(900, 4, 4).shown();
  const auto at_deadline = [&](int capture, int ms) {
    return shown_for(shown, capture, Time{capture * 100ms + ms * 1ms});
  };
  EXPECT_EQ(at_deadline(0, 400), -1);
  EXPECT_EQ(at_deadline(1, 400), 0) << "the concealed picture stands in for the next";
  EXPECT_EQ(at_deadline(2, 400), 1);
  EXPECT_EQ(at_deadline(4, 400), 2);
  EXPECT_EQ(at_deadline(5, 400), 3) << "a late picture is shown in a later turn";
  EXPECT_EQ(at_deadline(4, 500), 3);
}

TEST(HostWatch, AStallOrFrequentDelaysSpoilATrialButOnlyWithinIt) {
  std::vector<HostDelay> wakes(600);
  for (int picture = 0; picture < 600; ++picture)
    wakes[picture] = {Time{picture * 33ms}, picture % 100 == 0 ? 30ms : 1ms};
  EXPECT_EQ(judge_delays(wakes, {}, Time{}, Time{20s}), std::nullopt);
  wakes[150].length = 200ms;
  EXPECT_EQ(judge_delays(wakes, {}, Time{}, Time{20s}), "it stalled for 200 ms");
  EXPECT_EQ(judge_delays(wakes, {}, Time{6s}, Time{20s}), std::nullopt);
  for (int picture = 300; picture < 330; ++picture) wakes[picture].length = 15ms;
  EXPECT_THAT(judge_delays(wakes, {}, Time{6s}, Time{20s}),
              testing::Optional(HasSubstr("waited over")));
}

TEST(TrialLink, TheClipMeetsTheLinkFromItsStart) {
  const Scratch scratch;
  const std::string recording =
      scratch.write("link.csv", "time_ms,rate_kbps\n0,400\n2000,900\n4000,900\n");
  const Settings settings = make_settings(
      "auto", {"channel.recording=" + recording,
               "channel.schedule=[{at_ms=0,loss=0.1},{at_ms=1000,loss=0}]",
               "channel.cross=[{kind='cubic'},{kind='cubic',at_ms=500,until_ms=900}]"});
  const Recordings recordings = Recordings::load(settings);
  const Settings later = after_lead_in(settings, recordings, 8s);
  const std::vector<Step> steps = parse_schedule(later.channel().schedule());
  EXPECT_EQ(steps[0].at, 0s);
  EXPECT_EQ(steps[1].at, 9s);
  const std::vector<FlowPlan> flows = parse_flows(later.channel().cross());
  EXPECT_EQ(flows[0].at_ms, 0);
  EXPECT_EQ(flows[1].at_ms, 8500);
  EXPECT_EQ(flows[1].until_ms, 8900);
  EXPECT_EQ((recordings.start(later) + 8s) % recordings.forward.recording->period(), 0s);
  EXPECT_NEAR(steady_capacity_kbps(settings, recordings, 6s), 400, 1);
  EXPECT_EQ(steady_capacity_kbps(make_settings("auto", {"link.budget_kbps=700"}), {}, 6s), 700);
}

TEST(TrialLink, WarnsOfJustTheHardLinksThatAreNotTheSameForAll) {
  std::vector<std::string> unfair;
  for (const Preset& link : suite_links("hard-links")) {
    if (link.needs_trace()) continue;
    SettingsRequest request;
    request.link = link.name;
    if (!unfairness_of(load_settings(request).settings).empty()) unfair.push_back(link.name);
  }
  EXPECT_THAT(unfair,
              testing::UnorderedElementsAre("hard-links/counted-bursts", "hard-links/noisy-radio",
                                            "hard-links/one-way", "hard-links/satellite"));
}

}  // namespace
}  // namespace rainfade::test
