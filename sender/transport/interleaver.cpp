#include "sender/transport/interleaver.hpp"

#include <algorithm>
#include <utility>

#include "common/wire/stripes.hpp"

namespace rainfade {
namespace {

/// Decay per block of the overhead's sums: a memory of about five blocks.
constexpr double kOverheadDecay = 0.8;

}  // namespace

Interleaver::Output Interleaver::add_picture(std::vector<Bytes> datagrams, Time now,
                                             Time next_picture) {
  Output output;
  for (Bytes& datagram : datagrams) {
    if (block_.empty()) opened_ = now;
    block_.push_back(std::move(datagram));
    if (std::ssize(block_) == depth_) send_block(std::exchange(block_, {}), output);
  }
  if (deadline().value_or(Time::max()) < next_picture)
    send_block(std::exchange(block_, {}), output);
  return output;
}

Interleaver::Output Interleaver::add_answer(std::vector<Bytes> datagrams) {
  Output output;
  for (std::span<const Bytes> rest = datagrams; !rest.empty();) {
    const std::size_t count = std::min<std::size_t>(depth_, rest.size());
    send_block(rest.first(count), output);
    rest = rest.subspan(count);
  }
  return output;
}

std::optional<Time> Interleaver::deadline() const {
  return block_.empty() ? std::nullopt : std::optional(opened_ + hold_);
}

Interleaver::Output Interleaver::flush() {
  Output output;
  if (!block_.empty()) send_block(std::exchange(block_, {}), output);
  return output;
}

std::uint16_t Interleaver::take_sequence_numbers(int count) {
  return std::exchange(sequence_, sequence_ + count);
}

/// The stripes bear the number and the time of the block's oldest picture, whose deadline is
/// theirs.
void Interleaver::send_block(std::span<const Bytes> datagrams, Output& output) {
  const wire::Header oldest = wire::header_of(datagrams.front());
  const auto count = static_cast<int>(datagrams.size());
  wire::Header header{.timestamp = oldest.timestamp,
                      .stream = oldest.stream,
                      .picture = oldest.picture,
                      .protection = {std::nullopt, shuffled_, oldest.protection.soft},
                      .content = wire::Content::kStripe,
                      .stripe = {0, depth_, count, std::chrono::ceil<wire::Stripe::Steps>(hold_),
                                 oldest.is_answer()}};
  int taken = 0;
  for (const Bytes& datagram : datagrams) taken += static_cast<int>(datagram.size());
  int extra = -taken;
  for (Bytes& payload : wire::make_stripes(datagrams, depth_, shuffled_)) {
    header.sequence = ++sequence_;
    header.last_fragment = header.stripe.index + 1 == depth_ && !header.is_answer();
    output.stripes.push_back(wire::write_datagram({header, std::nullopt, std::move(payload)}));
    extra += static_cast<int>(output.stripes.back().size());
    ++header.stripe.index;
  }
  output.extra_datagrams += depth_ - count;
  output.extra_bytes += extra;
  taken_bytes_ = kOverheadDecay * taken_bytes_ + taken;
  extra_bytes_ = kOverheadDecay * extra_bytes_ + extra;
}

}  // namespace rainfade
