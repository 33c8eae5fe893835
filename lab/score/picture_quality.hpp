// How close the pictures shown were to their sources, over a whole run.
#pragma once

#include <memory>
#include <numeric>
#include <vector>

#include "lab/score/figures.hpp"
#include "lab/score/vmaf.hpp"
#include "proto/record.pb.h"

namespace rainfade {

class PictureQuality {
 public:
  /// Throws as Vmaf does.
  PictureQuality(Size size, WithVmaf vmaf)
      : vmaf_(vmaf == WithVmaf::kYes ? std::make_unique<Vmaf>(size) : nullptr) {}

  /// Gives `row` its luma PSNR and SSIM, unless it has them already, and counts them.
  void add(const Picture& source, const Picture& shown, v1::FrameRow& row) {
    if (!row.has_psnr_y()) {
      row.set_psnr_y(rounded(psnr_y(source, shown)));
      row.set_ssim_y(rounded(ssim_y(source, shown)));
    }
    if (vmaf_) vmaf_->add(source, shown);
    error_sum_ += error_of_psnr(row.psnr_y());
    psnr_.push_back(row.psnr_y());
    ssim_sum_ += row.ssim_y();
  }

  /// No picture can be added after it.
  void write(v1::Summary& summary) const {
    if (psnr_.empty()) return;
    const auto count = static_cast<double>(psnr_.size());
    summary.set_psnr_y(rounded(std::accumulate(psnr_.begin(), psnr_.end(), 0.0) / count));
    summary.set_psnr_y_p5(rounded(percentile(psnr_, 0.05)));
    summary.set_ssim_y(rounded(ssim_sum_ / count));
    summary.set_psnr_y_pooled(rounded(psnr_of_error(error_sum_ / count)));
    if (vmaf_) summary.set_vmaf(vmaf_->mean());
  }

 private:
  std::unique_ptr<Vmaf> vmaf_;
  std::vector<double> psnr_;
  double error_sum_ = 0;
  double ssim_sum_ = 0;
};

}  // namespace rainfade
