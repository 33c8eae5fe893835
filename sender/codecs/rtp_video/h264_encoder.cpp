#include "sender/codecs/rtp_video/h264_encoder.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "common/base/error.hpp"
#include "common/wire/codec_traits.hpp"
#include "sender/codecs/rtp_video/x264.hpp"

namespace rainfade::h264 {
namespace {

/// libx264 keeps the two chroma planes interleaved.
Picture from_nv12(const x264_image_t& image, Size size) {
  Picture picture(size);
  const Plane luma = picture.plane(0);
  for (std::ptrdiff_t y = 0; y < luma.height; ++y)
    std::copy_n(image.plane[0] + y * image.i_stride[0], luma.width, luma.data + y * luma.stride);
  for (const int index : {1, 2}) {
    const Plane chroma = picture.plane(index);
    for (std::ptrdiff_t y = 0; y < chroma.height; ++y) {
      const std::uint8_t* pairs = image.plane[1] + y * image.i_stride[1] + index - 1;
      std::uint8_t* __restrict row = chroma.data + y * chroma.stride;
      for (std::ptrdiff_t x = 0; x < chroma.width; ++x) row[x] = pairs[2 * x];
    }
  }
  picture.extend_edges();
  return picture;
}

/// The VBV buffer lets no run of pictures overshoot the rate by more than the codec's traits say.
void set_rate(double kbps, x264_param_t& param) {
  const double pictures_per_second = 1.0 * param.i_fps_num / param.i_fps_den;
  const double buffered = traits_of(wire::H264Coding{}).overshoot_pictures;
  param.rc.i_bitrate = param.rc.i_vbv_max_bitrate = std::max(static_cast<int>(std::lrint(kbps)), 1);
  param.rc.i_vbv_buffer_size =
      static_cast<int>(std::ceil(param.rc.i_bitrate * buffered / pictures_per_second));
}

/// A VBV buffer of `bytes` that refills almost within a picture. At a full refill libx264 would
/// steer each picture up to the limit, as well as down.
void set_limit(double bytes, x264_param_t& param) {
  const double pictures_per_second = 1.0 * param.i_fps_num / param.i_fps_den;
  param.rc.i_vbv_buffer_size = std::max(static_cast<int>(std::ceil(8 * bytes / 1000)), 2);
  param.rc.i_bitrate = param.rc.i_vbv_max_bitrate =
      std::max(static_cast<int>(param.rc.i_vbv_buffer_size * pictures_per_second / 1.2), 1);
}

template <typename ChangeRate>
void reconfigure(x264_t& encoder, std::size_t slice_bytes, ChangeRate change_rate) {
  x264_param_t param;
  x264_encoder_parameters(&encoder, &param);
  change_rate(param);
  param.i_slice_max_size = static_cast<int>(slice_bytes);
  x264_encoder_reconfig(&encoder, &param);
}

}  // namespace

void Encoder::Close::operator()(x264_t* encoder) const { x264_encoder_close(encoder); }

Encoder::Encoder(Options options, double kbps) : options_(std::move(options)) {
  const auto& [size, rate, aspect, sampling, colour] = options_.format;
  x264_param_t param;
  x264_param_default_preset(&param, options_.preset.c_str(), "psnr,zerolatency");
  // 4:2:0 has only even sizes. The stream's own description has the true one.
  param.i_width = size.width + size.width % 2;
  param.i_height = size.height + size.height % 2;
  param.i_fps_num = rate.numerator;
  param.i_fps_den = rate.denominator;
  param.vui.i_sar_width = aspect.numerator;
  param.vui.i_sar_height = aspect.denominator;
  param.vui.i_colmatrix = colour.matrix;
  param.vui.i_colorprim = colour.primaries;
  param.vui.i_transfer = colour.transfer;
  param.i_log_level = X264_LOG_NONE;
  param.i_threads = 1;
  param.b_cpu_independent = 1;
  param.b_full_recon = 1;
  param.i_slice_max_size = static_cast<int>(options_.slice_bytes);
  param.i_keyint_max = options_.intra_period > 0 ? options_.intra_period : X264_KEYINT_MAX_INFINITE;
  param.b_intra_refresh = options_.intra_refresh ? 1 : 0;
  // So a picture is predicted from one other, and which one is known.
  param.i_scenecut_threshold = 0;
  param.i_frame_reference = 1;
  if (options_.stored_pictures > 0) param.i_dpb_size = options_.stored_pictures;
  if (options_.level > 0) param.i_level_idc = options_.level;
  param.rc.i_rc_method = options_.quant ? X264_RC_CQP : X264_RC_ABR;
  if (options_.quant) {
    param.rc.i_qp_constant = *options_.quant;
    param.rc.f_ip_factor = 1;
  } else {
    set_rate(kbps, param);
  }
  if (!options_.profile.empty()) x264_param_apply_profile(&param, options_.profile.c_str());
  encoder_.reset(x264_encoder_open(&param));
  if (!encoder_) throw RunError("libx264 cannot start; try another source.size or a lower rate");
}

void Encoder::set_target(double kbps, std::size_t slice_bytes) {
  reconfigure(*encoder_, slice_bytes, [&](x264_param_t& param) {
    if (!options_.quant) set_rate(kbps, param);
  });
}

void Encoder::steer(int quant, double most_bytes, std::size_t slice_bytes) {
  reconfigure(*encoder_, slice_bytes, [&](x264_param_t& param) { set_limit(most_bytes, param); });
  steered_quant_ = quant;
}

void Encoder::forget_from(std::int64_t number) {
  x264_encoder_invalidate_reference(encoder_.get(), number);
}

Encoder::Coded Encoder::encode(const Picture& source, std::int64_t number, Keyframe keyframe) {
  x264_picture_t given = input_from(source, number);
  if (keyframe == Keyframe::kForced) given.i_type = X264_TYPE_IDR;
  if (steered_quant_) given.i_qpplus1 = *steered_quant_ + 1;
  x264_picture_t made;
  x264_nal_t* units = nullptr;
  int count = 0;
  if (x264_encoder_encode(encoder_.get(), &units, &count, &given, &made) <= 0)
    throw RunError("libx264 could not encode a picture");

  Coded coded{
      {}, made.i_type == X264_TYPE_IDR, made.i_qpplus1 - 1, from_nv12(made.img, source.size())};
  for (const x264_nal_t& unit : std::span(units, count)) {
    // With no refresh to announce, such a message has only the encoder's name and options.
    if (unit.i_type == NAL_SEI && (coded.is_keyframe || !options_.intra_refresh)) continue;
    const bool is_slice = unit.i_type == NAL_SLICE || unit.i_type == NAL_SLICE_IDR;
    coded.units.push_back(
        {{unit.p_payload, unit.p_payload + unit.i_payload},
         is_slice ? MacroblockRange{unit.i_first_mb, unit.i_last_mb} : MacroblockRange{}});
  }
  return coded;
}

}  // namespace rainfade::h264
