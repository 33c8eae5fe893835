#include "lab/score/vmaf.hpp"

#include <fcntl.h>
#include <fmt/core.h>
#include <spawn.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <system_error>

#include "common/base/error.hpp"
#include "common/base/file.hpp"
#include "common/base/text.hpp"
#include "common/video/writer.hpp"

namespace rainfade {
namespace {

/// libvmaf halves a picture four times over.
constexpr int kLeastVmafSide = 33;

/// The two videos take turns in one pipe, since FFmpeg reads two pipes in an order of its own.
constexpr const char* kVmafGraph =
    "split[a][b];[a]select='not(mod(n,2))',setpts=N/TB[shown];"
    "[b]select='mod(n,2)',setpts=N/TB[reference];[shown][reference]libvmaf";

std::string ffmpeg_program() {
  const char* named = std::getenv("RAINFADE_FFMPEG");  // NOLINT(concurrency-mt-unsafe): never set
  return named != nullptr && *named != 0 ? named : "ffmpeg";
}

}  // namespace

/// A running FFmpeg, with a pipe to its stdin, and all that it prints kept in memory.
class Vmaf::Ffmpeg {
 public:
  explicit Ffmpeg(std::vector<std::string> arguments) : log_(memfd_create("ffmpeg", MFD_CLOEXEC)) {
    arguments.insert(arguments.begin(), {ffmpeg_program(), "-hide_banner", "-nostats"});
    std::vector<char*> argv(arguments.size() + 1);
    std::ranges::transform(arguments, argv.begin(), [](std::string& text) { return text.data(); });
    std::array<int, 2> ends{};
    if (log_.get() < 0 || pipe2(ends.data(), O_CLOEXEC) != 0)
      throw RunError("cannot start FFmpeg: " + std::generic_category().message(errno));
    const Descriptor read_end(ends[0]);
    input_.emplace("FFmpeg's input", Descriptor(ends[1]));

    posix_spawn_file_actions_t files;
    posix_spawn_file_actions_init(&files);
    posix_spawn_file_actions_adddup2(&files, read_end.get(), STDIN_FILENO);
    posix_spawn_file_actions_adddup2(&files, log_.get(), STDOUT_FILENO);
    posix_spawn_file_actions_adddup2(&files, log_.get(), STDERR_FILENO);
    // In a process group of its own, so that it still scores a run that Ctrl-C has cut short.
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    const int code = posix_spawnp(&pid_, argv[0], &files, &attributes, argv.data(), environ);
    posix_spawnattr_destroy(&attributes);
    posix_spawn_file_actions_destroy(&files);
    if (code == 0) return;
    throw InputError(fmt::format(
        "--vmaf cannot start '{}': {}; set RAINFADE_FFMPEG to an FFmpeg that has libvmaf", argv[0],
        std::generic_category().message(code)));
  }

  Ffmpeg(const Ffmpeg&) = delete;
  Ffmpeg& operator=(const Ffmpeg&) = delete;
  ~Ffmpeg() { await_end(); }

  void feed(const Picture& picture) {
    Bytes samples;
    for (int index = 0; index < kPlanes; ++index) {
      const ConstPlane plane = picture.plane(index);
      for (int y = 0; y < plane.height; ++y)
        samples.insert(samples.end(), plane.at(0, y), plane.at(plane.width, y));
    }
    try {
      input_->write(samples);
    } catch (const RunError&) {
      fail();
    }
  }

  /// Ends its input, and returns the last megabyte of what it has printed.
  std::string finish() {
    await_end();
    const off_t size = std::max<off_t>(lseek(log_.get(), 0, SEEK_END), 0);
    std::string text(std::min<off_t>(size, 1 << 20), '\0');
    text.resize(
        std::max<ssize_t>(pread(log_.get(), text.data(), text.size(), size - std::ssize(text)), 0));
    return text;
  }

  [[noreturn]] void fail() {
    const std::string text = finish();
    const std::string_view last = split(trim(text), '\n').back();
    throw RunError(fmt::format("'{}' gave no VMAF, and ended with: {}", ffmpeg_program(),
                               valid_utf8(last.substr(0, 200))));
  }

 private:
  void await_end() {
    if (!input_) return;
    input_.reset();
    while (waitpid(pid_, nullptr, 0) < 0 && errno == EINTR) {
    }
  }

  Descriptor log_;
  std::optional<OutputFile> input_;
  pid_t pid_ = 0;
};

WithVmaf Vmaf::choose(bool is_asked) {
  if (!is_asked) return WithVmaf::kNo;
  if (Ffmpeg({"-filters"}).finish().find(" libvmaf ") != std::string::npos) return WithVmaf::kYes;
  throw InputError(fmt::format(
      "--vmaf needs libvmaf, which '{}' lacks; set RAINFADE_FFMPEG to an FFmpeg that has it",
      ffmpeg_program()));
}

void Vmaf::check_size(Size size) {
  if (std::min(size.width, size.height) >= kLeastVmafSide) return;
  throw InputError(
      fmt::format("--vmaf needs pictures of at least {0}x{0}; raise source.size", kLeastVmafSide));
}

Vmaf::Vmaf(Size size) {
  check_size(size);
  ffmpeg_ = std::make_unique<Ffmpeg>(
      std::vector<std::string>{"-f", "rawvideo", "-pixel_format", "yuv420p", "-video_size",
                               fmt::format("{}x{}", size.width, size.height), "-i", "-", "-lavfi",
                               kVmafGraph, "-f", "null", "-"});
}

Vmaf::~Vmaf() = default;

void Vmaf::add(const Picture& reference, const Picture& shown) {
  for (const Picture* picture : {&shown, &reference}) {
    picture->sampling() == Sampling::kRgb ? ffmpeg_->feed(to_yuv420(*picture))
                                          : ffmpeg_->feed(*picture);
  }
}

double Vmaf::mean() {
  if (mean_) return *mean_;
  constexpr std::string_view kLead = "VMAF score: ";
  const std::string text = ffmpeg_->finish();
  if (const std::size_t at = text.rfind(kLead); at != std::string::npos)
    mean_ = parse_number<double>(trim(split(text.substr(at + kLead.size()), '\n').front()));
  if (!mean_) ffmpeg_->fail();
  return *mean_;
}

}  // namespace rainfade
