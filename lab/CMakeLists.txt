add_library(rainfade_lab STATIC
  join.cpp
  program_records.cpp
  report/report.cpp
  report/stills.cpp
  report/stored_run.cpp
  results.cpp
  run_folder.cpp
  scorer.cpp
  simulated_run.cpp
  simulation.cpp
  surprises.cpp)
rainfade_layer(rainfade_lab lab)
rainfade_embed(rainfade_lab report_files
  report/page/report.html
  report/page/report.css
  report/page/model.js
  report/page/chart.js
  report/page/viewer.js
  report/page/page.js)
target_link_libraries(rainfade_lab
  PUBLIC rainfade_sender rainfade_channel rainfade_receiver
  PRIVATE PkgConfig::FFMPEG)

add_executable(rainfade
  child.cpp
  commands/ctl.cpp
  commands/decode.cpp
  commands/encode.cpp
  commands/list.cpp
  commands/report.cpp
  commands/run.cpp
  commands/score.cpp
  live_run.cpp
  main.cpp)
rainfade_layer(rainfade)
target_link_libraries(rainfade PRIVATE rainfade_lab rainfade_net)
