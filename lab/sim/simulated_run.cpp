#include "lab/sim/simulated_run.hpp"

#include <fmt/core.h>

#include <thread>
#include <vector>

#include "common/base/error.hpp"
#include "common/base/log.hpp"
#include "common/base/stop.hpp"
#include "common/program/record.hpp"
#include "common/video/writer.hpp"
#include "lab/report/results.hpp"
#include "lab/sim/simulation.hpp"
#include "sender/sender.hpp"

namespace rainfade {

v1::Summary run_simulated(const RunPlan& plan) {
  if (plan.source.loop && !plan.source.has_length()) {
    throw InputError("with source.loop a simulation would fill the disk; set source.frames too");
  }
  if (plan.channel_control || plan.sender_control || plan.dashboard) {
    log::warning("a simulation cannot be controlled as it runs; use channel.schedule");
  }
  plan.source.refuse_copy_unless_repeatable();
  VideoReader reader(plan.source);
  const VideoFormat& format = reader.format();
  Sender::check(plan.settings, format);
  if (plan.vmaf == WithVmaf::kYes) Vmaf::check_size(format.size);
  std::optional<Window> window;
  if (plan.window.wanted()) window.emplace(plan.window);

  const FolderLock lock = lock_folder(plan, FolderWriter::kSimulation);
  begin_run(plan);
  Results results(plan, format);
  std::vector<VideoWriter> videos;
  if (plan.saves_video) videos.emplace_back(plan.received_path(), format);
  if (plan.video && (videos.empty() || !is_same_place(*plan.video, plan.received_path()))) {
    videos.emplace_back(*plan.video, format);
    if (const auto warning = VideoWriter::colour_warning(*plan.video, format))
      log::warning(*warning);
  }
  std::optional<VideoWriter> saved_source;
  if (plan.saves_source()) saved_source.emplace(plan.source_path(), format);

  std::optional<Capture> capture;
  if (plan.pcap) capture.emplace(*plan.pcap, Duration{});

  bool window_closed = false;
  const auto started = std::chrono::steady_clock::now();
  const auto next_picture = [&] { return window_closed ? nullptr : reader.next(); };
  const auto on_picture = [&](const PictureOutcome& outcome) {
    for (VideoWriter& video : videos) video.write(*outcome.shown.picture);
    if (saved_source) saved_source->write(*outcome.source);
    if (capture) capture->flush();
    results.add(outcome);
    if (window && !window_closed) {
      // Virtual time is slowed to real time for the viewer.
      std::this_thread::sleep_until(started + format.duration_of(outcome.sent.frame()));
      window->show(*outcome.shown.picture, outcome.shown.concealed, format);
      window_closed = !window->stays_open();
    }
    log::progress(fmt::format("{} pictures played, {} damaged", results.scorer().pictures(),
                              results.scorer().damaged()));
  };
  Simulation simulation{plan.settings, plan.recordings, format, next_picture, on_picture};
  simulation.on_interval = [&](const v1::LinkInterval& interval) { results.add(interval); };
  if (capture) simulation.capture = &*capture;
  simulation.for_each = for_each_in_parallel;
  const Totals totals = simulation.run();

  const bool interrupted = window_closed || stop_requested();
  ignore_stop_requests();
  for (VideoWriter& video : videos) video.finish();
  if (saved_source) saved_source->finish();
  if (capture) capture->flush();
  return results.finish({"sim", plan.source.display_name(), format, totals, interrupted});
}

}  // namespace rainfade
