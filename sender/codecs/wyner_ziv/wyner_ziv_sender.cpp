#include "sender/codecs/wyner_ziv/wyner_ziv_sender.hpp"

#include <algorithm>
#include <utility>

#include "common/base/error.hpp"
#include "common/video/quality.hpp"
#include "sender/codecs/h263/packing.hpp"

namespace rainfade::wyner_ziv {
namespace {

using namespace std::chrono_literals;

/// A picture's parity is kept this long after its capture or its latest request, which is longer
/// than the slowest round trip, and within this much memory.
constexpr Duration kLongestKept = 12s;
constexpr std::size_t kMostBytesKept = 256 << 20;

/// No flood of requests draws more than this many times a picture's parity.
constexpr std::size_t kMostRepeats = 4;

/// At the stream's end, for a receiver that does not say that it is done.
constexpr Duration kLeastWait = 2s;

wire::Description describe_keys(const Settings& settings, const VideoFormat& format) {
  wire::Description description{format};
  description.wyner_ziv = coding_for(settings, format.size);
  return description;
}

}  // namespace

ParityTransmitter::ParityTransmitter(const Settings& settings, const VideoFormat& format,
                                     std::uint32_t stream)
    : Transmitter(describe_keys(settings, format), stream),
      parts_(wire::parts_of(format.size, description_.wyner_ziv->planes,
                            description_.wyner_ziv->parts())),
      keys_(key_encoder_for(settings, format.size)),
      mtu_(settings.link().mtu()) {
  for (const wire::Part& part : parts_) parity_bytes_ += part.code.parity_bytes();
}

v1::SentPicture ParityTransmitter::send(const Picture& source, std::int64_t number,
                                        const Settings& settings, Time now) {
  settled_.forget_the_silent(description_.format);
  last_busy_ = now;
  header_.picture = static_cast<std::uint32_t>(number);
  header_.timestamp = wire::to_timestamp(now);
  header_.protection = protection_for(settings.fec());

  v1::SentPicture record;
  if (description_.wyner_ziv->is_key(number)) {
    record = send_key(source, now);
  } else {
    kept_.emplace(number, Kept{{source, parts_}, header_, now, now, kMostRepeats * parity_bytes_});
    record.set_wyner_ziv(true);
  }
  while (!kept_.empty() && (now - kept_.begin()->second.last_wanted > kLongestKept ||
                            kept_.size() * parity_bytes_ > kMostBytesKept))
    kept_.erase(kept_.begin());
  record.set_code_rate(header_.protection.code_rate());
  record.set_source_fingerprint(source.fingerprint());
  return record;
}

void ParityTransmitter::receive(const v1::Feedback& feedback, Time now) {
  if (!feedback.has_parity()) return;
  const v1::ParityRequest& request = feedback.parity();
  if (request.runs().empty()) {
    std::int64_t& settled = *settled_.hear(feedback.receiver(), -1);
    settled = std::max<std::int64_t>(settled, std::min(request.picture(), header_.picture));
    forget_what_is_settled();
  } else if (const auto found = kept_.find(request.picture()); found != kept_.end()) {
    answer(request, found->second, now);
  }
}

std::vector<Bytes> ParityTransmitter::take_due(Time now) {
  if (header_.end_of_stream && now >= leaving_time()) kept_.clear();
  return pacer_.take_due(now);
}

std::optional<Time> ParityTransmitter::next_due() const {
  const bool waiting = header_.end_of_stream && !kept_.empty();
  return earliest(pacer_.next_due(), waiting ? std::optional(leaving_time()) : std::nullopt);
}

v1::SentPicture ParityTransmitter::send_key(const Picture& source, Time now) {
  const h264::Encoder::Coded coded = keys_.encode(source, header_.picture);
  const std::vector<wire::KeySlice> slices = slices_of(coded);
  const std::size_t capacity = wire::payload_capacity(mtu_, header_.protection, true);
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
      // All of the first picture's, since a receiver keeps none from before the description.
      datagrams.push_back(
          write(header, header.picture == 0 || datagrams.empty(), fragment, record));
    }
    record.set_video_bytes(record.video_bytes() + static_cast<int>(slice.units.size()));
  }
  pacer_.add(std::move(datagrams), now, description_.format.duration_of(1) / 2);
  record.set_intra_mbs(source.grid().count());
  record.set_psnr_y(psnr_y(source, coded.reconstruction));
  record.set_fingerprint(coded.reconstruction.fingerprint());
  return record;
}

void ParityTransmitter::answer(const v1::ParityRequest& request, Kept& kept, Time now) {
  if (kept.allowance == kMostRepeats * parity_bytes_)
    lag_ = std::max(lag_.value_or(Duration{}), now - kept.captured);
  kept.last_wanted = now;
  constexpr std::size_t kPrefix = wire::ParityPiece::kPrefixBytes;
  const std::size_t capacity = wire::payload_capacity(mtu_, header_.protection, false);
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
  if (payloads.empty()) return;

  kept.header.content = wire::Content::kParity;
  kept.header.protection = header_.protection;
  std::vector<Bytes> datagrams;
  datagrams.reserve(payloads.size());
  for (const Bytes& payload : payloads)
    datagrams.push_back(write(kept.header, false, payload, record));
  pacer_.add(std::move(datagrams), now, description_.format.duration_of(1) / 2);
  last_busy_ = now;
  record.set_frame(request.picture());
  record.set_supplement(true);
  supplements_.push_back(std::move(record));
}

void ParityTransmitter::forget_what_is_settled() {
  std::int64_t by_all = header_.picture;
  for (const auto& [receiver, settled] : settled_) by_all = std::min(by_all, settled);
  kept_.erase(kept_.begin(), kept_.upper_bound(by_all));
}

/// With no receiver on the back channel there is nobody to wait for. Until a first request has
/// come, the round trip may be the slowest there is.
Time ParityTransmitter::leaving_time() const {
  if (settled_.size() == 0) return last_busy_;
  return last_busy_ + (lag_ ? std::max(kLeastWait, 2 * *lag_) : kLongestKept);
}

}  // namespace rainfade::wyner_ziv
