// The cores allocate for each picture and each burst, but not for each uncompressed datagram.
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

}  // namespace
}  // namespace rainfade::test
