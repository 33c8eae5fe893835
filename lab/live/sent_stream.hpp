// What one sender of a live run sent, from its record, beside its source if there is one.
#pragma once

#include <map>
#include <optional>

#include "common/video/coded_reader.hpp"
#include "common/video/reader.hpp"
#include "lab/live/program_records.hpp"
#include "lab/score/perfect_link.hpp"

namespace rainfade {

/// For a run that is not scored, whose source is never opened. Throws InputError.
VideoFormat recorded_format(const StoredRecord& stored, Sampling sampling);

/// It throws InputError where the record or the source is not what it should be.
class SentStream {
 public:
  SentStream(const StoredRecord& sender, const std::optional<ReadOptions>& source);

  const v1::SenderCounts& counts() const { return sender_.record.stats().sender(); }
  VideoFormat format() const;

  /// Nothing after the last.
  std::optional<PictureOutcome> next();

  PictureOutcome find(std::int64_t frame);

 private:
  std::optional<PictureOutcome> read();

  const StoredRecord& sender_;
  std::string name_;
  LineReader<v1::SentPicture> lines_;
  std::optional<VideoReader> source_;
  std::optional<CodedReader> coded_;  // of pass-through, whose sender decodes nothing
  std::map<std::int64_t, v1::SentPicture> supplements_;
  std::optional<PerfectLink> perfect_link_;
  std::optional<PictureOutcome> ahead_;  // which that needs
};

}  // namespace rainfade
