#include "sender/codecs/rtp_video/h265_encoder.hpp"

#include <x265.h>

#include <algorithm>
#include <cmath>
#include <mutex>
#include <span>
#include <utility>

#include "common/base/error.hpp"

namespace rainfade::h265 {
namespace {

constexpr int kCoarsestQuant = 51;

/// So many steps of QP halve a keyframe's bits, and ordinary footage would take this many at QP 0.
constexpr double kQuantPerHalving = 7;
constexpr double kKeyframeBitsPerPixel = 12;

/// A picture of more samples is coded by several threads, a row of blocks each. Their number is
/// fixed, so that the stream is the same on any host.
constexpr std::int64_t kMostForOneThread = 200'000;

/// The receiver decodes a picture again when a late datagram comes, which it can only if the
/// picture depends on nothing but the samples of one other.
void predict_from_one_picture(x265_param& param) {
  param.bframes = 0;
  param.maxNumReferences = 1;
  param.bEnableTemporalMvp = 0;
  param.bEnableWeightedPred = 0;
  param.bOpenGOP = 0;
  param.scenecutThreshold = 0;
  param.log2MaxPocLsb = 8;
}

void describe_video(const VideoFormat& format, x265_param& param) {
  // 4:2:0 has only even sizes. The stream's own description has the true one.
  param.sourceWidth = format.size.width + format.size.width % 2;
  param.sourceHeight = format.size.height + format.size.height % 2;
  while (std::cmp_greater(param.maxCUSize, std::min(param.sourceWidth - 1, param.sourceHeight)))
    param.maxCUSize /= 2;
  param.maxTUSize = std::min(param.maxTUSize, param.maxCUSize);
  param.fpsNum = format.rate.numerator;
  param.fpsDenom = format.rate.denominator;
  param.vui.aspectRatioIdc = X265_EXTENDED_SAR;
  param.vui.sarWidth = format.aspect.numerator;
  param.vui.sarHeight = format.aspect.denominator;
  param.vui.bEnableVideoSignalTypePresentFlag = param.vui.bEnableColorDescriptionPresentFlag =
      format.colour.is_known() ? 1 : 0;
  param.vui.matrixCoeffs = format.colour.matrix;
  param.vui.colorPrimaries = format.colour.primaries;
  param.vui.transferCharacteristics = format.colour.transfer;
}

Picture copy_of_samples(const x265_picture& made, Size size) {
  Picture picture(size);
  for (int index = 0; index < kPlanes; ++index) {
    const Plane plane = picture.plane(index);
    const auto* samples = static_cast<const std::uint8_t*>(made.planes[index]);
    for (std::ptrdiff_t y = 0; y < plane.height; ++y)
      std::copy_n(samples + y * made.stride[index], plane.width, plane.data + y * plane.stride);
  }
  picture.extend_edges();
  return picture;
}

}  // namespace

void Encoder::Free::operator()(x265_encoder* encoder) const { x265_encoder_close(encoder); }
void Encoder::Free::operator()(x265_param* param) const { x265_param_free(param); }

Encoder::Encoder(Options options)
    : options_(std::move(options)),
      param_(x265_param_alloc()),
      quant_(options_.quant.value_or(30)),
      keyframe_bytes_(kKeyframeBitsPerPixel / 8 *
                      static_cast<double>(options_.format.size.area())) {
  if (!param_) throw std::bad_alloc();
  x265_param& param = *param_;
  x265_param_default_preset(&param, options_.preset.c_str(), "zerolatency");
  describe_video(options_.format, param);
  predict_from_one_picture(param);
  const bool has_threads = options_.format.size.area() > kMostForOneThread;
  x265_param_parse(&param, "pools", has_threads ? "4" : "none");
  param.bEnableWavefront = has_threads ? 1 : 0;
  param.lookaheadSlices = 0;
  param.logLevel = X265_LOG_NONE;
  param.bRepeatHeaders = 1;
  param.bEmitInfoSEI = 0;
  param.bHighTier = 0;
  param.bIntraRefresh = options_.intra_refresh ? 1 : 0;
  param.keyframeMax = options_.intra_refresh ? options_.intra_period : -1;
  // As its tuning for PSNR has them.
  param.psyRd = param.psyRdoq = 0;
  param.rc.rateControlMode = X265_RC_CQP;
  param.rc.qp = quant_;
  param.rc.ipFactor = 1;

  // Its first opening fills tables that all encoders share.
  static std::mutex opening;
  const std::scoped_lock lock(opening);
  encoder_.reset(x265_encoder_open(&param));
  if (!encoder_) throw RunError("libx265 cannot start; try another source.size");
}

void Encoder::steer(int quant, double most_bytes, std::size_t /*slice_bytes*/) {
  quant_ = quant;
  most_bytes_ = most_bytes;
}

int Encoder::keyframe_quant() const {
  if (!most_bytes_) return quant_;
  const double fitting = std::ceil(kQuantPerHalving * std::log2(keyframe_bytes_ / *most_bytes_));
  return static_cast<int>(std::clamp<double>(fitting, quant_, kCoarsestQuant));
}

Encoder::Coded Encoder::encode(const Picture& source, std::int64_t number, Keyframe keyframe) {
  const bool is_periodic = options_.intra_period > 0 && !options_.intra_refresh;
  const bool is_keyframe = keyframe == Keyframe::kForced || !since_keyframe_ ||
                           (is_periodic && *since_keyframe_ >= options_.intra_period);
  const int quant = is_keyframe ? keyframe_quant() : quant_;
  x265_picture given;
  x265_picture_init(param_.get(), &given);
  given.pts = number;
  given.sliceType = is_keyframe ? X265_TYPE_IDR : X265_TYPE_AUTO;
  given.forceqp = quant + 1;
  for (int index = 0; index < kPlanes; ++index) {
    given.planes[index] = const_cast<std::uint8_t*>(source.plane(index).data);
    given.stride[index] = static_cast<int>(source.plane(index).stride);
  }
  x265_picture made;
  x265_picture_init(param_.get(), &made);
  x265_nal* units = nullptr;
  std::uint32_t count = 0;
  if (x265_encoder_encode(encoder_.get(), &units, &count, &given, &made) <= 0)
    throw RunError("libx265 could not encode a picture");

  Coded coded{{}, made.sliceType == X265_TYPE_IDR, quant, copy_of_samples(made, source.size())};
  double bytes = 0;
  for (const x265_nal& unit : std::span(units, count)) {
    const bool is_slice = unit.type < NAL_UNIT_VPS;
    coded.units.push_back({{unit.payload, unit.payload + unit.sizeBytes},
                           MacroblockRange::all_of(is_slice ? source.grid().count() : 0)});
    bytes += unit.sizeBytes;
  }
  if (coded.is_keyframe) keyframe_bytes_ = bytes * std::exp2(quant / kQuantPerHalving);
  since_keyframe_ = coded.is_keyframe ? 1 : *since_keyframe_ + 1;
  return coded;
}

}  // namespace rainfade::h265
