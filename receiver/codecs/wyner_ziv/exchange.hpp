// One Wyner-Ziv picture's round of asking and decoding, until it is decoded or due.
#pragma once

#include <future>
#include <memory>

#include "common/base/parallel.hpp"
#include "common/wire/datagram.hpp"
#include "proto/feedback.pb.h"
#include "proto/record.pb.h"
#include "receiver/codecs/wyner_ziv/parity_estimate.hpp"
#include "receiver/codecs/wyner_ziv/parity_stock.hpp"

namespace rainfade::wyner_ziv {

/// What a round trip takes besides the link, at most: the decoder's turn.
inline constexpr Duration kDecodingTime{30'000};

/// What the exchanges of one stream learn together.
struct Experience {
  ParityEstimate estimate;
  Duration slack{};  ///< how much longer than a probe an answer has taken
};

class Exchange {
 public:
  struct Timing {
    Time now;
    Time due;
    std::optional<Duration> rtt;  ///< nothing without a back channel
    Duration reordering_tolerance;
  };

  /// Starts on the side information. Only jobs in `background` touch the models of `shared`.
  Exchange(std::shared_ptr<Shared> shared, KeyPicture before, KeyPicture after,
           Background background);
  Exchange(const Exchange&) = delete;
  Exchange& operator=(const Exchange&) = delete;
  ~Exchange() { job_->stop = true; }

  void receive(const wire::DatagramView& datagram, Time now);

  /// Decodes what has come. Returns what to ask for next, if anything, without its picture's
  /// number.
  std::optional<v1::ParityRequest> work(const Timing& timing, Experience& experience);

  /// When an answer that has not come is taken for lost.
  std::optional<Time> next_work() const { return overdue_; }

  bool is_busy() const { return running_.valid(); }
  bool is_decoded() const { return progress_.decoded.size() == stocks_.size(); }
  const PictureDecoder::Progress& progress() const { return progress_; }

  /// Its part of the picture's record.
  const v1::PlayedPicture& record() const { return record_; }

 private:
  /// It may outlive the exchange.
  struct Job {
    std::shared_ptr<Shared> shared;
    KeyPicture before;
    KeyPicture after;
    std::unique_ptr<PictureDecoder> decoder = {};
    std::atomic<bool> stop = false;
  };

  void start_job();
  bool finish_job(Experience& experience);
  bool lacks_any() const;
  std::optional<v1::ParityRequest> ask(const Timing& timing, const Experience& experience);

  Background background_;
  std::shared_ptr<Job> job_;
  std::future<PictureDecoder::Progress> running_;
  PictureDecoder::Progress progress_;
  std::vector<ParityStock> stocks_;  // by part
  int failures_ = 0;                 // of the part in hand
  Time asked_;
  Time heard_;
  std::optional<Time> overdue_;  // while it waits for an answer
  v1::PlayedPicture record_;
};

}  // namespace rainfade::wyner_ziv
