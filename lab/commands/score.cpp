#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "common/base/error.hpp"
#include "common/base/file_names.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "common/base/text.hpp"
#include "common/h263/picture_header.hpp"
#include "common/settings/load.hpp"
#include "common/video/quality.hpp"
#include "common/video/writer.hpp"
#include "lab/commands/commands.hpp"
#include "lab/score/condition.hpp"
#include "lab/score/scorer.hpp"
#include "sender/source.hpp"

namespace rainfade::commands {
namespace {

/// The pictures left in `reader`, counted no further than `limit`.
std::int64_t count_pictures(VideoReader& reader, std::int64_t limit) {
  std::int64_t count = 0;
  while (count < limit && reader.next()) ++count;
  return count;
}

/// Whether two videos are picture for picture the same length, though their rates differ. A raw
/// stream has no rate of its own, and tools give it one.
bool differ_only_in_rate(const ReadOptions& reference, const ReadOptions& received, Ratio rate) {
  if (!reference.is_repeatable() || !received.is_repeatable()) return false;
  VideoReader first(reference);
  if (first.format().rate == rate) return false;
  VideoReader second(received);
  const std::int64_t count = count_pictures(second, std::numeric_limits<std::int64_t>::max());
  return count_pictures(first, count + 1) == count;
}

/// The size at which to compare: the received video's, unless that is the reference's own as
/// `rainfade encode` pads it.
Size compared_size(const ReadOptions& reference, Size received) {
  if (!reference.is_repeatable()) return received;
  try {
    const Size own = VideoReader(reference).format().size;
    return h263::coded_size(own) == received ? own : received;
  } catch (const InputError&) {
    return received;  // it may yet open once scaled, as one past the limits does
  }
}

/// Whether one colour has different samples in the two, which must then be brought to one matrix.
bool differ_in_matrix(Colour reference, Colour received) {
  if (reference.matrix == received.matrix ||
      (reference.has_default_matrix() && received.has_default_matrix()))
    return false;
  const bool are_stated =
      reference.matrix != Colour::kUnspecified && received.matrix != Colour::kUnspecified;
  log::warning(are_stated ? "the videos differ in their colour matrix, and are compared in BT.601"
                          : "only one video states its colour matrix, and the other is taken to "
                            "have the same; if it is BT.601, the scores are too low");
  return are_stated;
}

using Scores = std::vector<std::pair<std::string, double>>;

void print_and_judge(const Scores& scores, Gate& gate) {
  std::vector<std::string> members;
  for (const auto& [key, value] : scores) members.push_back(fmt::format("\"{}\": {}", key, value));
  OutputFile("-").write("{" + join(members, ", ") + "}\n");
  gate.judge([&](const std::string& key) {
    const auto found = std::ranges::find(scores, key, &Scores::value_type::first);
    return found == scores.end() ? std::nullopt : std::optional(found->second);
  });
  gate.close();
}

}  // namespace

void score(const Arguments& arguments) {
  SettingsRequest request;
  request.sections = {"source"};
  std::string reference_name;
  std::string received_name;
  bool by_index = false;
  bool wants_vmaf = false;
  Gate gate;
  CommandLine line("rainfade score",
                   "Prints PSNR and SSIM as JSON. The reference is brought to the received video's "
                   "size and rate, as the sender would.");
  line.required("reference", "INPUT", reference_name, "The original");
  line.required("received", "INPUT", received_name, "The video to score");
  line.flag("--by-index", by_index, "Pair pictures by number, whatever their rates");
  line.flag("--vmaf", wants_vmaf, "Also score by VMAF, with an FFmpeg that has libvmaf");
  gate.add_to(line);
  line.settings(request);
  if (!line.parse(arguments)) return;
  gate.parse();
  const WithVmaf with_vmaf = Vmaf::choose(wants_vmaf);

  request.input = reference_name;
  ReadOptions reference_options = source_options(settings_for(request));
  reference_options.largest = kLargestPicture;
  ReadOptions received_options = ReadOptions::whole(received_name);
  if (has_extension(received_name, ".nut")) received_options.sampling.reset();
  received_options.frames = reference_options.frames;
  received_options.seconds = reference_options.seconds;
  if (has_extension(received_name, ".yuv")) {
    received_options.raw_size =
        reference_options.size ? reference_options.size : reference_options.raw_size;
    by_index |= !reference_options.rate;
  }
  VideoReader received(received_options);
  const VideoFormat& format = received.format();
  reference_options.sampling = format.sampling;
  if (!reference_options.raw_size && has_extension(reference_name, ".yuv")) {
    reference_options.raw_size = reference_options.size;
  }
  const Size size = compared_size(reference_options, format.size);
  reference_options.size = size;
  if (!reference_options.rate && !by_index &&
      !differ_only_in_rate(reference_options, received_options, format.rate)) {
    reference_options.rate = format.rate;
  }
  VideoReader reference(reference_options);
  const bool converts = differ_in_matrix(reference.format().colour, format.colour);

  std::int64_t frames = 0;
  double psnr = 0;
  double ssim = 0;
  SquaredError rgb;
  std::optional<Vmaf> vmaf;
  if (with_vmaf == WithVmaf::kYes) vmaf.emplace(size);
  while (true) {
    SharedPicture original = reference.next();
    SharedPicture picture = received.next();
    if (stop_requested()) throw RunError("stopped before the end, so there is no score");
    if (!original != !picture && !reference_options.loop) {
      log::warning(fmt::format(
          "the {} is the longer; scoring the first {} pictures, at {:.4g} a second",
          original ? "reference" : "received video", frames, reference.format().rate.value()));
    }
    if (!original || !picture) break;
    if (size != format.size) picture = share(picture->cropped(size));
    if (format.sampling == Sampling::kRgb) {
      rgb += squared_error(*original, *picture);
      original = share(to_yuv420(*original));
      picture = share(to_yuv420(*picture));
    } else if (converts) {
      original = share(to_bt601(*original, reference.format().colour));
      picture = share(to_bt601(*picture, format.colour));
    }
    psnr += psnr_y(*original, *picture);
    ssim += ssim_y(*original, *picture);
    if (vmaf) vmaf->add(*original, *picture);
    log::progress(fmt::format("{} pictures scored", ++frames));
  }
  log::end_progress();
  const auto mean = [&](double sum) { return rounded(sum / static_cast<double>(frames)); };
  Scores scores = {{"frames", frames}, {"psnr_y", mean(psnr)}, {"ssim_y", mean(ssim)}};
  if (rgb.samples > 0) scores.emplace_back("psnr_rgb", rounded(rgb.psnr()));
  if (vmaf) scores.emplace_back("vmaf", vmaf->mean());
  print_and_judge(scores, gate);
}

}  // namespace rainfade::commands
