#include "sender/h264/intra_encoder.hpp"

#include <algorithm>
#include <utility>

#include "common/base/error.hpp"
#include "sender/h264/x264.hpp"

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
    for (int y = 0; y < chroma.height; ++y) {
      for (int x = 0; x < chroma.width; ++x)
        *chroma.at(x, y) = image.plane[1][y * image.i_stride[1] + 2 * x + index - 1];
    }
  }
  picture.extend_edges();
  return picture;
}

}  // namespace

void IntraEncoder::Close::operator()(x264_t* encoder) const { x264_encoder_close(encoder); }

IntraEncoder::IntraEncoder(Size size, int quant, std::size_t slice_bytes) {
  x264_param_t options;
  x264_param_default_preset(&options, "medium", "psnr,zerolatency");
  // Whole macroblocks, so that any size will do. The stream's own description has the true one.
  const MacroblockGrid grid(size);
  options.i_width = grid.columns * kMacroblockSize;
  options.i_height = grid.rows * kMacroblockSize;
  options.i_log_level = X264_LOG_NONE;
  options.i_threads = 1;
  options.b_cpu_independent = 1;
  options.b_full_recon = 1;
  options.i_keyint_max = 1;
  options.i_slice_max_size = static_cast<int>(slice_bytes);
  options.rc.i_rc_method = X264_RC_CQP;
  options.rc.i_qp_constant = quant;
  options.rc.f_ip_factor = 1;
  encoder_.reset(x264_encoder_open(&options));
  if (!encoder_) throw RunError("libx264 cannot start; try another source.size");
}

IntraEncoder::Coded IntraEncoder::encode(const Picture& source) {
  x264_picture_t given = input_from(source, pictures_++);
  x264_picture_t made;
  x264_nal_t* units = nullptr;
  int count = 0;
  if (x264_encoder_encode(encoder_.get(), &units, &count, &given, &made) <= 0)
    throw RunError("libx264 could not encode a key picture");

  Coded coded{{}, from_nv12(made.img, source.size())};
  Bytes pending;
  for (const x264_nal_t& unit : std::span(units, count)) {
    if (unit.i_type == NAL_SEI) continue;  // only the encoder's name and options
    append(pending, ByteView(unit.p_payload, unit.i_payload));
    if (unit.i_type == NAL_SLICE_IDR)
      coded.slices.push_back({{unit.i_first_mb, unit.i_last_mb}, std::exchange(pending, {})});
  }
  return coded;
}

}  // namespace rainfade::h264
