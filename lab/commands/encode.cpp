#include <fmt/core.h>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/h263/picture_header.hpp"
#include "common/settings/load.hpp"
#include "common/video/named_files.hpp"
#include "lab/commands/commands.hpp"
#include "sender/codecs/h263/stream_encoder.hpp"
#include "sender/source.hpp"

namespace rainfade::commands {

namespace {

void refuse_unless_standard(Size size) {
  if (h263::is_standard(size)) return;
  const double scale = std::min(1.0 * kLargestH263Picture.width / size.width,
                                1.0 * kLargestH263Picture.height / size.height);
  const auto fit = [&](int side) {
    return std::max(kSmallestPicture.width, static_cast<int>(side * scale / 4 + 1e-6) * 4);
  };
  throw InputError(fmt::format(
      "standard H.263 is at most {} wide and {} high, and this is {}; set source.size={}",
      kLargestH263Picture.width, kLargestH263Picture.height, to_string(size),
      to_string({fit(size.width), fit(size.height)})));
}

void warn_of_rate(const VideoFormat& format, h263::HeaderStyle style) {
  const double hertz =
      h263::make_picture_header(format, 0, h263::PictureType::kIntra, 1, style).clock.hertz();
  if (std::abs(hertz / format.rate.value() - 1) < 0.01) return;
  log::warning(
      fmt::format("the stream's clock runs at {:.4g} Hz, and FFmpeg shows a picture at each tick; "
                  "give it `-r {:.4g}`",
                  hertz, format.rate.value()));
}

}  // namespace

void encode(const Arguments& arguments) {
  SettingsRequest request;
  request.sections = {"source", "codec"};
  request.default_scheme = false;
  std::string output;
  Overwrite overwrite = Overwrite::kRefuse;
  CommandLine line("rainfade encode", "Writes a standard H.263 stream, with no protection.");
  line.input(request);
  line.required("-o,--output", "FILE", output, "The stream; - is stdout");
  bool baseline = false;
  line.flag("--baseline", baseline,
            "At a standard size, write baseline H.263 whatever the rate and shape");
  line.force(overwrite);
  line.settings(request);
  if (!line.parse(arguments)) return;

  const Settings settings = settings_for(request);
  if (settings.codec().name() != "h263") {
    throw InputError(fmt::format("codec.name={} has no stream to write; use `rainfade sim`",
                                 settings.codec().name()));
  }
  if (settings.codec().layout() != "plain") {
    throw InputError(fmt::format(
        "codec.layout={} is not standard H.263; set codec.layout=plain, or use `rainfade sim`",
        settings.codec().layout()));
  }
  if (settings.codec().prediction() == "neighbour") {
    throw InputError("codec.prediction=neighbour is not standard H.263; use `rainfade sim`");
  }
  ReadOptions source = source_options(settings);
  source.largest = kLargestPicture;
  source.check_size = refuse_unless_standard;
  note_video_input(source.input);
  check_output_file(output, overwrite);
  VideoReader reader(source);
  const VideoFormat& format = reader.format();
  if (h263::coded_size(format.size) != format.size) {
    log::warning(fmt::format("H.263 sizes are multiples of four, so {} is padded to {}",
                             to_string(format.size), to_string(h263::coded_size(format.size))));
  }

  if (!format.colour.has_default_matrix()) {
    log::warning(
        "H.263 cannot state the input's colour matrix, so players will take it for BT.601; convert "
        "it first, as with `ffmpeg -vf scale=out_color_matrix=bt601`");
  }
  OutputFile file(output);
  StreamEncoder encoder(settings.codec(), format, settings.seed());
  const auto style = baseline ? h263::HeaderStyle::kBaseline : h263::HeaderStyle::kExact;
  encoder.set_header_style(style);
  Prediction previous;
  std::int64_t pictures = 0;
  double bytes = 0;
  while (const SharedPicture picture = reader.next()) {
    const h263::CodedPicture coded =
        encoder.encode(*picture, encoder.intra_due() ? Prediction{} : previous);
    previous = {coded.reconstruction, 1, {}, false};
    file.write(coded.bytes);
    bytes += static_cast<double>(coded.bytes.size());
    log::progress(fmt::format("{} pictures encoded", ++pictures));
  }
  warn_of_rate(format, style);
  log::info(fmt::format(
      "{} pictures, {} bytes, {:.1f} kbit/s", pictures, bytes,
      bytes * 8 / to_milliseconds(format.duration_of(std::max<std::int64_t>(pictures, 1)))));
}

}  // namespace rainfade::commands
