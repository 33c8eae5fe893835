// How the cost of each bit-level model falls with its error rate. The peer is the same model with a
// thousand times the errors.
#include <fmt/core.h>

#include "channel/channel.hpp"
#include "common/settings/load.hpp"
#include "tests/bench/race.hpp"

namespace rainfade::bench {
namespace {

constexpr int kDatagrams = 2000;

void carry_datagrams(const std::string& model, double ber) {
  SettingsRequest request;
  request.assignments = {model, fmt::format("channel.ber={}", ber)};
  Channel channel(load_settings(request).settings, {});
  const Bytes datagram(1200);
  for (int i = 0; i < kDatagrams; ++i) {
    const Time now{i * std::chrono::milliseconds(30)};
    channel.receive(datagram, now);
    channel.poll(now);
  }
}

void channel_at_few_errors(benchmark::State& state, const std::string& model) {
  race(
      state, "bits", kDatagrams * 9600.0, [&] { carry_datagrams(model, 1e-5); },
      [&] { carry_datagrams(model, 1e-2); });
}

BENCHMARK_CAPTURE(channel_at_few_errors, awgn, "channel.radio=awgn")->Iterations(5);
BENCHMARK_CAPTURE(channel_at_few_errors, bursts, "channel.ber_burst=50")->Iterations(5);
BENCHMARK_CAPTURE(channel_at_few_errors, dqpsk, "channel.radio=dqpsk-fading")->Iterations(5);

}  // namespace
}  // namespace rainfade::bench
