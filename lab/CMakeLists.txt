add_library(rainfade_lab STATIC
  live/channel_counts.cpp
  live/child.cpp
  live/join.cpp
  live/program_records.cpp
  live/sent_stream.cpp
  report/page.cpp
  report/recording_folder.cpp
  report/report.cpp
  report/results.cpp
  report/stills.cpp
  report/stored_run.cpp
  report/worst_area.cpp
  run_folder.cpp
  score/alignment.cpp
  score/ceiling.cpp
  score/condition.cpp
  score/extend_video.cpp
  score/interval_sum.cpp
  score/link_limits.cpp
  score/link_measures.cpp
  score/measures.cpp
  score/path_measures.cpp
  score/perfect_link.cpp
  score/recording_score.cpp
  score/rgb_tally.cpp
  score/scorer.cpp
  score/screen_scorer.cpp
  score/surprises.cpp
  score/thumbnails.cpp
  score/video_pair.cpp
  score/viewer_measures.cpp
  score/vmaf.cpp
  sim/simulated_run.cpp
  sim/simulation.cpp
  sim/video_flows.cpp)
rainfade_layer(rainfade_lab lab)
set_source_files_properties(score/rgb_tally.cpp score/thumbnails.cpp
  PROPERTIES COMPILE_OPTIONS "${RAINFADE_FAST}")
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
  report/page/run/paths.js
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
  sweep/league.cpp
  sweep/other_builds.cpp
  sweep/point.cpp
  sweep/prepared_sweep.cpp
  sweep/rate_comparison.cpp
  sweep/runner.cpp
  sweep/slices.cpp
  sweep/statistics.cpp
  sweep/sweep_folder.cpp
  sweep/sweep_plan.cpp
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
  report/page/sweep/trials.js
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

# What is read of other programs' systems: their files and their pictures. It needs no network, so the
# fuzzer can link it.
add_library(rainfade_system_files STATIC
  systems/picture_mark.cpp
  systems/placeholders.cpp
  systems/system.cpp
  systems/y4m_stream.cpp)
rainfade_layer(rainfade_system_files)
rainfade_embed(rainfade_system_files shipped_system_files
  systems/shipped/webrtc.toml
  systems/shipped/webrtc-vp8.toml
  systems/shipped/webrtc-vp9.toml
  systems/shipped/webrtc-av1.toml
  systems/shipped/webrtc-flexfec.toml
  systems/shipped/webrtc-vp8-flexfec.toml
  systems/shipped/webrtc-vp9-flexfec.toml
  systems/shipped/webrtc-av1-flexfec.toml
  systems/shipped/srt.toml
  systems/shipped/srt-fec.toml
  systems/shipped/rist.toml
  systems/shipped/rtpbin.toml
  systems/shipped/rtpbin-ulpfec.toml
  systems/shipped/rtp.toml)
rainfade_embed(rainfade_system_files scheme_system_files systems/scheme.toml)
rainfade_embed(rainfade_system_files system_script_files systems/shipped/rtpbin.py)
target_link_libraries(rainfade_system_files PUBLIC rainfade_lab PRIVATE PkgConfig::FFMPEG PkgConfig::TOML)

# Other programs' video systems, on the bench.
add_library(rainfade_systems STATIC
  systems/camera.cpp
  systems/comparison.cpp
  systems/host_watch.cpp
  systems/needs.cpp
  systems/port_block.cpp
  systems/processes.cpp
  systems/screen.cpp
  systems/screen_history.cpp
  systems/setting_search.cpp
  systems/trial.cpp
  systems/trial_link.cpp
  systems/trial_score.cpp
  systems/webrtc/webrtc_call.cpp)
rainfade_layer(rainfade_systems)
rainfade_embed(rainfade_systems webrtc_page_files systems/webrtc/call.js)
target_link_libraries(rainfade_systems PUBLIC rainfade_system_files rainfade_sweep rainfade_net)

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
  commands/compare.cpp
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
  commands/sweep_arguments.cpp
  dashboard/dashboard.cpp
  dashboard/guard.cpp
  dashboard/live_measures.cpp
  dashboard/watch.cpp
  extension.cpp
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
target_link_libraries(rainfade_command PRIVATE rainfade_import rainfade_systems)

add_executable(rainfade main.cpp)
rainfade_layer(rainfade)
target_link_libraries(rainfade PRIVATE rainfade_command)
