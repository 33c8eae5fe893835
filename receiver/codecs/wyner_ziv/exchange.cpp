#include "receiver/codecs/wyner_ziv/exchange.hpp"

#include <utility>

namespace rainfade::wyner_ziv {
namespace {

constexpr Duration kLeastSlack{5000};
constexpr Duration kMostSlack{1'000'000};

}  // namespace

Exchange::Exchange(std::shared_ptr<Shared> shared, KeyPicture before, KeyPicture after,
                   Background background)
    : background_(std::move(background)), job_(std::make_shared<Job>()) {
  for (const wire::Part& part : shared->parts) stocks_.emplace_back(part.code.parity_bytes());
  job_->shared = std::move(shared);
  job_->before = std::move(before);
  job_->after = std::move(after);
  start_job();
}

void Exchange::receive(const wire::DatagramView& datagram, Time now) {
  record_.set_datagrams(record_.datagrams() + 1);
  record_.set_datagrams_corrupt(record_.datagrams_corrupt() + (datagram.intact ? 0 : 1));
  heard_ = now;
  if (!datagram.intact) return;
  for (const auto& piece : wire::read_parity_pieces(datagram.payload, job_->shared->parts))
    stocks_[piece.part].add(piece);
}

std::optional<v1::ParityRequest> Exchange::work(const Timing& timing, Experience& experience) {
  if (!finish_job(experience) || is_decoded()) return std::nullopt;
  if (overdue_) {
    const Duration usual = timing.rtt.value_or(Duration{});
    if (lacks_any()) {
      // The rest of an answer that has begun to come gets as long again.
      overdue_ = std::max(*overdue_, heard_ + timing.reordering_tolerance + experience.slack);
      if (timing.now < overdue_) return std::nullopt;
      experience.slack = std::clamp(2 * experience.slack, kLeastSlack, kMostSlack);
    } else {
      experience.slack = std::max(3 * (heard_ - asked_ - usual) / 2, 3 * experience.slack / 4);
    }
    overdue_.reset();
  }
  if (stocks_[progress_.decoded.size()].has_fresh()) {
    start_job();
    if (!finish_job(experience) || is_decoded()) return std::nullopt;
  }
  return ask(timing, experience);
}

void Exchange::start_job() {
  std::vector<wire::ParityPiece> pieces;
  for (ParityStock& stock : stocks_)
    std::ranges::move(stock.take_fresh(), std::back_inserter(pieces));
  const auto task = std::make_shared<std::packaged_task<PictureDecoder::Progress()>>(
      [job = job_, pieces = std::move(pieces)]() -> PictureDecoder::Progress {
        if (job->stop) return {};
        if (!job->decoder)
          job->decoder = make_picture_decoder(*job->shared, job->before, job->after);
        auto progress = job->decoder->advance(pieces, job->stop);
        if (progress.decoded.size() == job->shared->parts.size()) job->decoder.reset();
        return progress;
      });
  running_ = task->get_future();
  background_([task] { (*task)(); });
}

/// False while one runs.
bool Exchange::finish_job(Experience& experience) {
  if (!is_busy()) return true;
  if (running_.wait_for(Duration{}) != std::future_status::ready) return false;
  const std::size_t earlier = progress_.decoded.size();
  progress_ = running_.get();
  if (progress_.decoded.size() > earlier) failures_ = 0;
  record_.set_wz_decoded(is_decoded());
  if (is_decoded()) experience.estimate.learn(progress_.decoded, static_cast<int>(stocks_.size()));
  return true;
}

bool Exchange::lacks_any() const {
  return std::any_of(&stocks_[progress_.decoded.size()], stocks_.data() + stocks_.size(),
                     [](const ParityStock& stock) { return !stock.missing().empty(); });
}

std::optional<v1::ParityRequest> Exchange::ask(const Timing& timing, const Experience& experience) {
  if (!timing.rtt || timing.now + *timing.rtt > timing.due) return std::nullopt;
  const auto round_trips = static_cast<int>(
      std::max<std::int64_t>((timing.due - timing.now) / (*timing.rtt + kDecodingTime), 1));
  const auto part = static_cast<int>(progress_.decoded.size());
  const auto parts = static_cast<int>(stocks_.size());
  // What was lost is asked for again, and no more, unless there will be no other chance.
  if (stocks_[part].missing().empty() || round_trips == 1) {
    failures_ += stocks_[part].wanted() > 0 ? 1 : 0;
    const auto wanted = experience.estimate.wanted({part, parts, progress_.entropy,
                                                    static_cast<double>(stocks_[part].wanted()),
                                                    failures_, round_trips});
    for (int each = part; each < parts; ++each) stocks_[each].want(wanted[each]);
  }

  v1::ParityRequest request;
  for (int each = part; each < parts; ++each) {
    for (const auto& [first, count] : stocks_[each].missing()) {
      v1::ParityRequest::Run& run = *request.add_runs();
      run.set_part(each);
      run.set_first_byte(first);
      run.set_bytes(count);
    }
  }
  if (request.runs().empty()) return std::nullopt;
  asked_ = timing.now;
  overdue_ = timing.now + *timing.rtt + timing.reordering_tolerance +
             std::max(experience.slack, kLeastSlack);
  record_.set_wz_requests(record_.wz_requests() + 1);
  return request;
}

}  // namespace rainfade::wyner_ziv
