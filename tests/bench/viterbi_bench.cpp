// Our Viterbi decoder against libfec's, on the same noisy blocks at rate 1/2.
#include "common/fec/convolutional.hpp"
#include "common/fec/viterbi.hpp"
#include "tests/bench/race.hpp"
#include "tests/support/libfec.hpp"
#include "tests/support/synthetic.hpp"

namespace rainfade::bench {
namespace {

using namespace test;

constexpr std::size_t kBlockBytes = 1000;
constexpr std::size_t kBlocks = 125;
constexpr double kEbN0Db = 2;

void viterbi_against_libfec(benchmark::State& state) {
  RandomStream random(1, "bench");
  Bytes data;
  std::vector<SoftBits> received;
  std::vector<Bytes> symbols;
  for (std::size_t block = 0; block < kBlocks; ++block) {
    const Bytes sent = random_bytes(kBlockBytes, random);
    append(data, sent);
    received.push_back(through_awgn(fec::convolve(unpack_bits(sent)), kEbN0Db, random));
    symbols.push_back(LibfecViterbi::to_symbols(received.back()));
  }

  LibfecViterbi peer(kBlockBytes);
  Bytes ours;
  Bytes theirs;
  const auto bits = static_cast<double>(data.size() * 8);
  race(
      state, "bits", bits,
      [&] {
        ours.clear();
        for (const SoftBits& block : received) append(ours, pack_bits(fec::viterbi(block)));
      },
      [&] {
        theirs.clear();
        for (const Bytes& block : symbols) append(theirs, peer.decode(block));
      });
  state.counters["ours_ber"] = count_bit_errors(data, ours) / bits;
  state.counters["peer_ber"] = count_bit_errors(data, theirs) / bits;
}

BENCHMARK(viterbi_against_libfec)->Iterations(7)->Unit(benchmark::kMillisecond);

}  // namespace
}  // namespace rainfade::bench
