#include "sender/transport/fec_encoder.hpp"

#include <algorithm>
#include <utility>

#include "common/wire/datagram.hpp"
#include "common/wire/parity_datagram.hpp"

namespace rainfade {

bool FecEncoder::add(const Bytes& datagram) {
  if (datagram.size() + wire::kParityOverhead > mtu_) return false;
  if (const std::uint16_t sequence = wire::sequence_of(datagram);
      sequence != static_cast<std::uint16_t>(end_)) {
    end_ = sequence;
    window_.clear();
    starts_.clear();
    is_open_ = false;
  }
  if (!std::exchange(is_open_, true)) starts_.push_back(end_);
  window_.push_back(datagram);
  ++end_;
  if (window_.size() > fec::kLongestRun) window_.pop_front();
  credit_ += share_;
  return wire::ends_picture(datagram) ||
         std::cmp_greater_equal(end_ - starts_.back(), fec::kLongestRun);
}

std::vector<Bytes> FecEncoder::close_group() {
  is_open_ = false;
  while (std::ssize(starts_) > span_) starts_.pop_front();
  if (share_ == 0) {
    credit_ = 0;
    return {};
  }
  const int count = std::max(static_cast<int>(credit_), ++uncovered_groups_ >= span_ ? 1 : 0);
  if (count == 0) return {};
  credit_ = std::max(credit_ - count, -1.0);
  uncovered_groups_ = 0;

  const std::int64_t covered = std::min(end_ - starts_.front(), std::ssize(window_));
  const std::vector<ByteView> run(window_.end() - covered, window_.end());
  std::vector<Bytes> datagrams;
  while (std::ssize(datagrams) < count) {
    row_ = (row_ + 1) % fec::kParityRows;
    datagrams.push_back(
        wire::write_parity_datagram({stream_, fec::make_parity(end_ - covered, run, row_)}));
  }
  return datagrams;
}

}  // namespace rainfade
