#include "sender/codecs/wyner_ziv/wyner_ziv_sender.hpp"

#include <algorithm>
#include <utility>

#include "common/base/error.hpp"
#include "common/video/quality.hpp"
#include "sender/codecs/fragments.hpp"

namespace rainfade::wyner_ziv {
namespace {

using namespace std::chrono_literals;

/// A picture's parity is kept this long after its capture or its latest request, which is longer
/// than the longest RTT, and within this much memory.
constexpr Duration kLongestKept = 12s;
constexpr std::size_t kMostBytesKept = 256 << 20;

/// No flood of requests draws more than this many times a picture's parity.
constexpr std::size_t kMostRepeats = 4;

/// At the stream's end, for a receiver that does not say that it is done.
constexpr Duration kLeastWait = 2s;

}  // namespace

WynerZivSender::WynerZivSender(const Settings& settings, const VideoFormat& format,
                               std::uint32_t stream, std::size_t largest_datagram)
    : CodecSender({format, coding_for(settings.codec())}, stream),
      coding_(coding_for(settings.codec())),
      parts_(wire::parts_of(format.size, coding_)),
      keys_(key_encoder_for(settings, format.size, largest_datagram)),
      largest_datagram_(largest_datagram) {
  for (const wire::Part& part : parts_) parity_bytes_ += part.code.parity_bytes();
}

CodecSender::Output WynerZivSender::encode(const Picture& source, const PictureTarget& target,
                                           Time now) {
  last_busy_ = now;
  header_.protection = target.protection;
  largest_datagram_ = target.largest_datagram;

  Output output;
  if (coding_.is_key(number_)) {
    output = encode_keyframe(source);
  } else {
    kept_.emplace(number_, Kept{{source, parts_}, header_, now, now, kMostRepeats * parity_bytes_});
    output.record.set_wyner_ziv(true);
  }
  while (!kept_.empty() && (now - kept_.begin()->second.last_wanted > kLongestKept ||
                            kept_.size() * parity_bytes_ > kMostBytesKept))
    kept_.erase(kept_.begin());
  output.record.set_code_rate(header_.protection.code_rate());
  output.record.set_source_fingerprint(source.fingerprint());
  return output;
}

std::optional<CodecSender::Output> WynerZivSender::receive(const v1::Feedback& feedback, Time now) {
  if (!feedback.has_parity()) return std::nullopt;
  const v1::ParityRequest& request = feedback.parity();
  if (request.runs().empty()) {
    std::int64_t& settled = settled_.at(feedback.receiver());
    settled = std::max<std::int64_t>(settled, std::min(request.picture(), header_.picture));
    forget_what_is_settled();
    return std::nullopt;
  }
  const auto found = kept_.find(request.picture());
  return found == kept_.end() ? std::nullopt : answer(request, found->second, now);
}

/// With no receiver on the back channel there is nobody to wait for. Until a first request has
/// come, the RTT may be the longest there is.
std::optional<Time> WynerZivSender::answers_until() const {
  if (kept_.empty()) return std::nullopt;
  if (settled_.empty()) return last_busy_;
  return last_busy_ + (request_lag_ ? std::max(kLeastWait, 2 * *request_lag_) : kLongestKept);
}

CodecSender::Output WynerZivSender::encode_keyframe(const Picture& source) {
  using enum VideoEncoder::Keyframe;
  h264::Encoder::Coded coded = coding_.may_be_difference(number_)
                                   ? encode_without_motion(keys_, source, *last_key_, number_)
                                   : keys_.encode(source, kPassesForPicture * number_,
                                                  coding_.differences ? kForced : kIfDue);
  const std::vector<wire::KeySlice> slices = slices_of(coded);
  const std::size_t capacity = wire::payload_capacity(largest_datagram_, header_.protection, true);
  v1::SentPicture record;
  std::vector<Bytes> datagrams;
  wire::Header header = header_;
  header.content = wire::Content::kKeySlice;
  for (const wire::KeySlice& slice : slices) {
    const Bytes bytes = wire::write_key_slice(slice);
    for (const ByteView fragment : cut_into_fragments(bytes, {}, capacity)) {
      if (datagrams.size() == wire::kMostFragments)
        throw RunError(
            "a picture needs more than 65536 datagrams; raise link.mtu or codec.key_quant");
      header.fragment = static_cast<int>(datagrams.size());
      header.joins_previous = header.joins_next;
      header.joins_next = &fragment.back() != &bytes.back();
      header.last_fragment = !header.joins_next && &slice == &slices.back();
      // All of the first picture's, since a receiver of the first release keeps none from before
      // the description.
      datagrams.push_back(
          write(header, header.picture == 0 || datagrams.empty(), fragment, record));
    }
    record.set_video_bytes(record.video_bytes() + static_cast<int>(slice.units.size()));
  }
  record.set_intra_mbs(coded.is_keyframe ? source.grid().count() : 0);
  if (!coded.is_keyframe) record.set_reference_distance(1);
  record.set_psnr_y(psnr_y(source, coded.reconstruction));
  record.set_fingerprint(coded.reconstruction.fingerprint());
  last_key_ = share(std::move(coded.reconstruction));
  return {std::move(record), batch_of(std::move(datagrams))};
}

std::optional<CodecSender::Output> WynerZivSender::answer(const v1::ParityRequest& request,
                                                          Kept& kept, Time now) {
  if (kept.allowance == kMostRepeats * parity_bytes_)
    request_lag_ = std::max(request_lag_.value_or(Duration{}), now - kept.captured);
  kept.last_wanted = now;
  constexpr std::size_t kPrefix = wire::ParityPiece::kPrefixBytes;
  const std::size_t capacity = wire::payload_capacity(largest_datagram_, header_.protection, false);
  v1::SentPicture record;
  std::vector<Bytes> payloads;
  for (const v1::ParityRequest::Run& run : request.runs()) {
    if (run.part() >= parts_.size()) continue;
    std::size_t first = run.first_byte();
    const std::size_t end = std::min(first + run.bytes(), parts_[run.part()].code.parity_bytes());
    while (first < end && kept.allowance > 0) {
      if (payloads.empty() || payloads.back().size() + kPrefix >= capacity) payloads.emplace_back();
      const std::size_t count = std::min(end - first, capacity - kPrefix - payloads.back().size());
      append(payloads.back(), wire::write_parity_piece(
                                  kept.parity.piece(static_cast<int>(run.part()), first, count)));
      first += count;
      kept.allowance -= std::min(kept.allowance, kPrefix + count);
      record.set_video_bytes(record.video_bytes() + static_cast<int>(count));
    }
  }
  if (payloads.empty()) return std::nullopt;

  kept.header.content = wire::Content::kParity;
  kept.header.protection = header_.protection;
  std::vector<Bytes> datagrams;
  datagrams.reserve(payloads.size());
  for (const Bytes& payload : payloads)
    datagrams.push_back(write(kept.header, false, payload, record));
  last_busy_ = now;
  record.set_frame(request.picture());
  return Output{std::move(record), batch_of(std::move(datagrams))};
}

void WynerZivSender::forget_what_is_settled() {
  std::int64_t by_all = header_.picture;
  for (const auto& [receiver, settled] : settled_) by_all = std::min(by_all, settled);
  kept_.erase(kept_.begin(), kept_.upper_bound(by_all));
}

}  // namespace rainfade::wyner_ziv
