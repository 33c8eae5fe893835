// The cores allocate for each picture and each burst, but not for each uncompressed datagram, and
// build no large table in mid-stream.
#include <gtest/gtest.h>

#include <cstdlib>
#include <new>

#include "tests/support/rig.hpp"

namespace {
thread_local std::int64_t allocations = 0;
}

void* operator new(std::size_t size) {
  ++allocations;
  if (void* bytes = std::malloc(std::max<std::size_t>(size, 1))) return bytes;
  throw std::bad_alloc();
}

void operator delete(void* bytes) noexcept { std::free(bytes); }
void operator delete(void* bytes, std::size_t /*size*/) noexcept { std::free(bytes); }

namespace rainfade::test {
namespace {

TEST(Uncompressed, AllocatesFarLessOftenThanItSendsADatagram) {
  Clip clip = noise_clip(1, {1920, 1080});
  clip.format.rate = {60, 1};
  const Settings settings =
      make_settings("raw-rs", {"channel.byte_error_rate=1e-3", "channel.delay_ms=5"});
  std::vector<std::int64_t> counts;  // as each picture is captured
  int datagrams = 0;
  const auto next_picture = [&] {
    counts.push_back(allocations);
    return counts.size() <= 12 ? clip.pictures[0] : nullptr;
  };
  Simulation{settings, Recordings::load(settings), clip.format, next_picture,
             [&](const PictureOutcome& outcome) { datagrams = outcome.sent.datagrams(); }}
      .run();
  EXPECT_GT(counts[11], counts[10]);
  EXPECT_LT(counts[11] - counts[10], datagrams / 10);
}

/// Allocations stand in for time, since they are the same on any host.
TEST(AdaptiveCode, StartsWithAboutAsLittleWorkAsAFixedOne) {
  const Clip clip = moving_clip(5);
  const auto work_of = [&](const std::string& rate) {
    const Settings settings = make_settings("ecc-ifr", {"fec.rate=" + rate});
    const std::int64_t before = allocations;
    simulate_clip(clip, settings);
    return allocations - before;
  };
  const std::int64_t fixed = work_of("1/2");
  EXPECT_LT(work_of("auto"), 2 * fixed);
}

}  // namespace
}  // namespace rainfade::test
