#include "receiver/codecs/h263/stream_decoder.hpp"

#include <utility>

#include "common/base/error.hpp"
#include "receiver/codecs/h263/decoder.hpp"

namespace rainfade::h263 {

void PictureSplitter::push(ByteView more) {
  held_.erase(held_.begin(), held_.begin() + static_cast<std::ptrdiff_t>(start_));
  searched_ -= std::exchange(start_, 0);
  append(held_, more);
}

std::optional<Bytes> PictureSplitter::pop() {
  const auto starts_picture = [&](std::size_t at) {
    return held_[at] == 0 && held_[at + 1] == 0 && (held_[at + 2] & 0xfc) == 0x80;
  };
  while (searched_ + 2 < held_.size() && !starts_picture(searched_)) ++searched_;
  const bool found = searched_ + 2 < held_.size();
  const std::size_t end = found ? searched_ : held_.size();
  if (end - start_ > kLongestPicture) {
    throw InputError(
        "16 MiB of the input hold no H.263 picture start code; give a raw H.263 stream");
  }
  if (end == start_ || (!found && !closed_)) return std::nullopt;
  Bytes picture(held_.data() + start_, held_.data() + end);
  start_ = end;
  searched_ = end + 1;
  return picture;
}

/// A bit error can forge a size, so a new one must decode without a fault, or come twice in a row.
bool StreamDecoder::can_follow(const PictureHeader& header, const Run& run) {
  const Size before = std::exchange(latest_size_, header.size);
  if (!past_.picture || header.size == header_.size || header.size == before) return true;
  return header.type == PictureType::kIntra &&
         decode_picture(header, {&run, 1}, Layout::kUnknown, Picture::grey(header.size))
             .faults.empty();
}

std::optional<StreamDecoder::Output> StreamDecoder::decode(Bytes coded) {
  BitReader bits(coded);
  const auto parsed = read_picture_header(bits, header_);
  if (const auto* mode = std::get_if<UnsupportedMode>(&parsed)) unsupported_mode_ = mode->name;
  const auto* header = std::get_if<PictureHeader>(&parsed);
  const BitSpan whole{0, coded.size() * 8};
  const Run run{std::move(coded), {whole}, bits.position()};
  if (header == nullptr || !can_follow(*header, run)) {
    if (!past_.picture) return std::nullopt;
    return Output{past_.picture, header_, past_.picture->grid().count()};
  }
  if (!past_.picture || header->size != header_.size) past_ = Past::none(header->size);
  header_ = *header;

  DecodedPicture decoded = decode_picture(header_, {&run, 1}, Layout::kUnknown, *past_.picture);
  if (auto better = reconsider(past_, decoded)) {
    past_ = std::move(*better);
    decoded = decode_picture(header_, {&run, 1}, Layout::kUnknown, *past_.picture);
  }
  const int concealed = decoded.lost_count();
  past_ = conceal(concealer_, std::move(decoded), past_);
  return Output{past_.picture, header_, concealed};
}

}  // namespace rainfade::h263
