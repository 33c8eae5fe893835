add_library(rainfade_lab STATIC
  live/channel_counts.cpp
  live/join.cpp
  live/program_records.cpp
  live/sent_stream.cpp
  report/page.cpp
  report/report.cpp
  report/results.cpp
  report/stills.cpp
  report/stored_run.cpp
  report/worst_area.cpp
  run_folder.cpp
  score/ceiling.cpp
  score/condition.cpp
  score/extend_video.cpp
  score/link_limits.cpp
  score/link_measures.cpp
  score/measures.cpp
  score/perfect_link.cpp
  score/rgb_tally.cpp
  score/scorer.cpp
  score/surprises.cpp
  score/viewer_measures.cpp
  score/vmaf.cpp
  sim/simulated_run.cpp
  sim/simulation.cpp
  sim/video_flows.cpp)
rainfade_layer(rainfade_lab lab)
set_source_files_properties(score/rgb_tally.cpp PROPERTIES COMPILE_OPTIONS "${RAINFADE_FAST}")
rainfade_embed(rainfade_lab shared_page_files
  report/page/shared/frame.html
  report/page/shared/report.css
  report/page/shared/dom.js
  report/page/shared/scale.js
  report/page/shared/plot.js
  report/page/shared/table.js)
rainfade_embed(rainfade_lab run_page_files
  report/page/run/main.html
  report/page/run/model.js
  report/page/run/time.js
  report/page/run/network.js
  report/page/run/chart.js
  report/page/run/viewer.js
  report/page/run/rgb.js
  report/page/run/page.js)
target_link_libraries(rainfade_lab
  PUBLIC rainfade_sender rainfade_channel rainfade_receiver
  PRIVATE PkgConfig::FFMPEG)

# Many simulations at once: sweeps, and the papers that are made of them.
add_library(rainfade_sweep STATIC
  advice/candidates.cpp
  advice/goal.cpp
  advice/search.cpp
  advice/verdict.cpp
  paper/clip_finder.cpp
  paper/control.cpp
  paper/formulas.cpp
  paper/paper_file.cpp
  paper/reproduction.cpp
  paper/scorecard.cpp
  paper/scorecard_tables.cpp
  report/charts/chart.cpp
  report/charts/csv.cpp
  report/charts/figure_folder.cpp
  report/charts/paper_charts.cpp
  report/charts/run_charts.cpp
  report/charts/svg.cpp
  report/charts/svg_axes.cpp
  report/charts/svg_marks.cpp
  report/charts/svg_scale.cpp
  report/charts/svg_text.cpp
  report/charts/sweep_charts.cpp
  report/paper_report.cpp
  report/sweep_report.cpp
  sweep/analysis.cpp
  sweep/bjontegaard.cpp
  sweep/build_name.cpp
  sweep/clip_store.cpp
  sweep/experiment.cpp
  sweep/experiment_file.cpp
  sweep/journal.cpp
  sweep/other_builds.cpp
  sweep/point.cpp
  sweep/prepared_sweep.cpp
  sweep/rate_comparison.cpp
  sweep/runner.cpp
  sweep/slices.cpp
  sweep/statistics.cpp
  sweep/sweep_folder.cpp
  sweep/sweep_results.cpp
  sweep/tables.cpp)
rainfade_layer(rainfade_sweep)
rainfade_hash_sources(rainfade_sweep)
# Every edit changes the hash, and must not compile the rest of the target again.
set_source_files_properties(sweep/build_name.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
rainfade_embed(rainfade_sweep sweep_page_files
  report/page/sweep/main.html
  report/page/sweep/model.js
  report/page/sweep/charts.js
  report/page/sweep/bd_rate.js
  report/page/sweep/point.js
  report/page/sweep/page.js)
rainfade_embed(rainfade_sweep paper_page_files
  report/page/paper/main.html
  report/page/paper/page.js)
rainfade_embed(rainfade_sweep scorecard_files paper/scorecard_head.md)
rainfade_embed(rainfade_sweep paper_files
  experiments/du.toml
  experiments/jung.toml
  experiments/manohara.toml
  experiments/huo.toml
  experiments/wells.toml)
target_include_directories(rainfade_sweep SYSTEM PRIVATE "${BOOST_INCLUDE_DIR}")
target_link_libraries(rainfade_sweep PUBLIC rainfade_lab PRIVATE PkgConfig::FFMPEG PkgConfig::TOML PkgConfig::X264)

# Readers of what is recorded in the field.
add_library(rainfade_import STATIC
  import/clock_times.cpp
  import/column_choice.cpp
  import/finding.cpp
  import/hints.cpp
  import/iperf_log.cpp
  import/joining.cpp
  import/journey_link.cpp
  import/json_logs.cpp
  import/link_text.cpp
  import/netem_line.cpp
  import/numbered_stream.cpp
  import/ping_log.cpp
  import/rtp_capture.cpp
  import/rtp_journey.cpp
  import/table_log.cpp
  import/text_log.cpp)
rainfade_layer(rainfade_import lab)
target_link_libraries(rainfade_import PUBLIC rainfade_channel PRIVATE PkgConfig::JSON PkgConfig::PCAP)

# The command as a library, which an extension links too.
add_library(rainfade_command STATIC
  commands/advise.cpp
  commands/ctl.cpp
  commands/dashboard.cpp
  commands/decode.cpp
  commands/dispatch.cpp
  commands/encode.cpp
  commands/import.cpp
  commands/list.cpp
  commands/report.cpp
  commands/reproduce.cpp
  commands/run.cpp
  commands/score.cpp
  commands/sweep.cpp
  dashboard/dashboard.cpp
  dashboard/guard.cpp
  dashboard/live_measures.cpp
  dashboard/watch.cpp
  extension.cpp
  live/child.cpp
  live/live_run.cpp
  live/live_video_flows.cpp)
rainfade_layer(rainfade_command)
rainfade_embed(rainfade_command dashboard_page_files
  report/page/dashboard/main.html
  report/page/dashboard/charts.js
  report/page/dashboard/controls.js
  report/page/dashboard/page.js)
target_include_directories(rainfade_command PUBLIC
  "$<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>" $<INSTALL_INTERFACE:include>)
target_compile_features(rainfade_command INTERFACE cxx_std_20)
target_link_libraries(rainfade_command PRIVATE rainfade_import rainfade_sweep rainfade_net)

add_executable(rainfade main.cpp)
rainfade_layer(rainfade)
target_link_libraries(rainfade PRIVATE rainfade_command)
