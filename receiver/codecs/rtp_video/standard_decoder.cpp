#include "receiver/codecs/rtp_video/standard_decoder.hpp"

#include <algorithm>
#include <utility>

#include "common/video/standard_codecs.hpp"
#include "common/wire/byte_stream.hpp"

extern "C" {
#include <libavutil/imgutils.h>
}

namespace rainfade {
namespace {

/// References to the frames that libavcodec decodes into.
struct KeptFrames {
  /// Forgets those that libavcodec has let go of.
  void drop_released() {
    std::erase_if(all, [](const auto& one) { return av_buffer_get_ref_count(one->buf[0]) == 1; });
  }

  /// For a reference that is missing, libavcodec makes up a frame: for H.264 before the picture's
  /// own, and for H.265 after it.
  bool own_is_first = false;

  std::vector<ffmpeg::Frame> all;
  AVFrame* newest = nullptr;  // of the picture in the latest packet
};

/// Allocates as libavcodec would, and keeps a reference in the KeptFrames of `codec->opaque`.
int allocate_and_keep(AVCodecContext* codec, AVFrame* frame, int flags) {
  auto& kept = *static_cast<KeptFrames*>(codec->opaque);
  if (kept.own_is_first && kept.newest != nullptr)
    return avcodec_default_get_buffer2(codec, frame, flags);
  kept.newest = nullptr;
  kept.drop_released();
  const int status = avcodec_default_get_buffer2(codec, frame, flags);
  // Without the reference, the picture is merely not shown.
  ffmpeg::Frame reference(status < 0 ? nullptr : av_frame_clone(frame));
  if (reference) kept.newest = kept.all.emplace_back(std::move(reference)).get();
  return status;
}

/// Whether the frame's memory is that of a picture of `size`, out to whole blocks. H.265's may be
/// half of a macroblock.
bool holds(const AVFrame& frame, Size size) {
  const Size coded{frame.width, frame.height};
  const MacroblockGrid grid(size);
  return frame.format == AV_PIX_FMT_YUV420P && coded.width >= size.width &&
         coded.height >= size.height && coded.width <= grid.columns * kMacroblockSize &&
         coded.height <= grid.rows * kMacroblockSize;
}

/// Both copy whole macroblocks, since a vector may point at samples that are never shown.
void copy_samples(const Picture& from, AVFrame& to) {
  for (int index = 0; index < kPlanes; ++index) {
    const int shift = index == 0 ? 0 : 1;
    av_image_copy_plane(to.data[index], to.linesize[index], from.plane(index).data,
                        static_cast<int>(from.plane(index).stride), to.width >> shift,
                        to.height >> shift);
  }
}

void copy_samples(const AVFrame& from, Picture& to) {
  for (int index = 0; index < kPlanes; ++index) {
    const int shift = index == 0 ? 0 : 1;
    av_image_copy_plane(to.plane(index).data, static_cast<int>(to.plane(index).stride),
                        from.data[index], from.linesize[index], from.width >> shift,
                        from.height >> shift);
  }
}

/// Gives our H.265 slices the picture order count `order`. It follows five bits of the slice's
/// header, and is followed by bits that keep any escape from arising. Returns whether they are a
/// keyframe's, which have none.
bool renumber_h265(std::span<std::uint8_t> stream, std::uint8_t order) {
  bool is_keyframe = false;
  for (const ByteView unit : wire::units_in(stream)) {
    const wire::UnitKind kind = wire::h265_payload_format().kind_of(unit);
    is_keyframe |= kind.is_keyframe;
    if (!kind.is_first_slice || kind.is_keyframe || unit.size() < 4) continue;
    const std::span<std::uint8_t> header = stream.subspan(unit.data() - stream.data() + 2);
    header[0] = (header[0] & 0xF8) | order >> 5;
    header[1] = (header[1] & 0x07) | order << 3;
  }
  return is_keyframe;
}

}  // namespace

struct StandardDecoder::Handles {
  /// H.265 names its reference by the difference of their order counts, and refuses a count that it
  /// has met. So each picture is passed off as the one after the latest.
  void send(ByteView stream) {
    const ffmpeg::Packet packet = ffmpeg::packet_of(stream);
    const bool is_keyframe = codec->codec_id == AV_CODEC_ID_HEVC &&
                             renumber_h265({packet->data, stream.size()}, order + 1);
    kept.newest = nullptr;
    avcodec_send_packet(codec.get(), packet.get());
    if (kept.newest != nullptr) order = is_keyframe ? 0 : order + 1;
  }

  KeptFrames kept;
  ffmpeg::Codec codec;
  ffmpeg::Frame frame{av_frame_alloc()};
  std::uint8_t order = 0;
};

StandardDecoder::StandardDecoder(wire::Standard standard, Size size)
    : size_(size), handles_(std::make_unique<Handles>()) {
  handles_->kept.own_is_first = standard == wire::Standard::kH265;
  handles_->codec =
      ffmpeg::open_decoder(standard, ffmpeg::Holes::kLeave, &handles_->kept, allocate_and_keep);
}

StandardDecoder::~StandardDecoder() = default;

std::optional<Picture> StandardDecoder::decode(ByteView stream) {
  if (stream.empty()) return std::nullopt;
  auto& [kept, codec, frame, order] = *handles_;
  handles_->send(stream);
  std::optional<Picture> picture;
  const auto put_out = [&](AVFrame& decoded) {
    colour_ = ffmpeg::colour_of(decoded);
    if (!picture) picture = ffmpeg::picture_of(decoded, size_);
  };
  while (avcodec_receive_frame(codec.get(), frame.get()) >= 0) put_out(*frame);
  // libavcodec withholds a picture whose order count (H.264, section 8.2.1) goes backwards, as it
  // does after a loss.
  if (!picture && codec->has_b_frames == 0 && kept.newest != nullptr) {
    kept.newest->width = std::min(kept.newest->width, codec->width);
    kept.newest->height = std::min(kept.newest->height, codec->height);
    put_out(*kept.newest);
  }
  return picture;
}

/// libavcodec can neither go back nor be told which picture to predict from. But whichever of its
/// stored frames a slice names, and whatever it makes of a jump in frame_num, it finds `reference`
/// if all of them hold those samples. It runs on this thread alone, so nothing reads them
/// meanwhile.
SharedPicture StandardDecoder::decode_from(const SharedPicture& reference, ByteView stream) {
  if (stream.empty()) return nullptr;
  auto& [kept, codec, frame, order] = *handles_;
  if (reference && reference != latest_) {
    kept.drop_released();
    for (const ffmpeg::Frame& stored : kept.all) {
      if (holds(*stored, size_)) copy_samples(*reference, *stored);
    }
  }
  handles_->send(stream);
  while (avcodec_receive_frame(codec.get(), frame.get()) >= 0) av_frame_unref(frame.get());
  if (kept.newest == nullptr || !holds(*kept.newest, size_)) return latest_ = nullptr;
  colour_ = ffmpeg::colour_of(*kept.newest);
  const bool is_whole =
      kept.newest->width % kMacroblockSize == 0 && kept.newest->height % kMacroblockSize == 0;
  Picture picture = is_whole ? Picture(size_) : Picture::grey(size_);
  copy_samples(*kept.newest, picture);
  return latest_ = share(std::move(picture));
}

void StandardDecoder::start_again() { avcodec_flush_buffers(handles_->codec.get()); }

}  // namespace rainfade
