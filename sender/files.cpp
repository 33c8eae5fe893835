#include "sender/files.hpp"

#include "common/base/file_names.hpp"
#include "common/program/record.hpp"

namespace rainfade {

SenderFiles::SenderFiles(const SenderOptions& options, const ReadOptions& input,
                         const VideoFormat& format)
    : keeper_(options.folder, FolderWriter::kSender, kSenderRecord), format_(format) {
  const OutputFolder& folder = options.folder;
  if (!folder.path) return;
  if (input.is_repeatable()) input_path_ = std::filesystem::absolute(input.input);
  keeper_.record().set_input(input.display_name());
  keeper_.record().set_saved_source(options.save_source);
  keeper_.record().set_width(format.size.width);
  keeper_.record().set_height(format.size.height);
  keeper_.record().set_fps_numerator(format.rate.numerator);
  keeper_.record().set_fps_denominator(format.rate.denominator);
  lines_path_ = claim_output(*folder.path, kSentPictures, folder.overwrite);
  if (!options.save_source) return;
  source_path_ = claim_output(*folder.path,
                              input.is_copied ? kSourceCodedVideo : source_video(format.sampling),
                              folder.overwrite);
}

void SenderFiles::set_history(const Settings& history) {
  keeper_.set_settings(history, kSenderSections);
  auto& settings = *keeper_.record().mutable_settings();
  settings["scheme"] = history.scheme();
  if (!input_path_.empty()) settings["input"] = portable_name(input_path_);
}

void SenderFiles::write(const v1::SentPicture& sent, const SourcePicture& source,
                        const v1::Stats& stats, Time now) {
  if (lines_path_.empty()) return;
  if (!lines_) {
    lines_.emplace(lines_path_);
    if (!source_path_.empty() && source.samples) source_.emplace(source_path_, format_);
    if (!source_path_.empty() && source.coded) coded_source_.emplace(source_path_, format_);
  }
  if (source_) source_->write(*source.samples);
  if (coded_source_) coded_source_->write(*source.coded);
  lines_->write(json_line(sent));
  if (keeper_.is_due(now)) keeper_.update(stats, now);
}

void SenderFiles::add(const v1::SentPicture& supplement) {
  if (lines_) lines_->write(json_line(supplement));
}

void SenderFiles::finish(const v1::Stats& stats) {
  if (source_) source_->finish();
  if (coded_source_) coded_source_->finish();
  if (lines_) keeper_.finish(stats);
}

}  // namespace rainfade
