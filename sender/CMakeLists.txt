add_library(rainfade_sender STATIC
  budget.cpp
  code_selector.cpp
  damage_tracker.cpp
  h263/encoder.cpp
  h263/erec_writer.cpp
  h263/motion_search.cpp
  h263/packet_writer.cpp
  h263/rate_control.cpp
  h263/refinement.cpp
  h263/soft_errors.cpp
  h263/staged_path.cpp
  h263/transmitter.cpp
  h264/encoder.cpp
  h264/transmitter.cpp
  pacer.cpp
  packetizer.cpp
  raw/sample_transmitter.cpp
  raw/transmitter.cpp
  reference_selector.cpp
  repair/parity_choice.cpp
  repair/path.cpp
  repair/rate_steering.cpp
  repair/repairer.cpp
  sender.cpp
  source.cpp
  stream_encoder.cpp
  wyner_ziv/encoder.cpp
  wyner_ziv/transmitter.cpp)
rainfade_layer(rainfade_sender sender)
target_compile_options(rainfade_sender PRIVATE ${RAINFADE_FAST})
target_link_libraries(rainfade_sender PUBLIC rainfade_video PRIVATE PkgConfig::X264)

add_executable(rainfade-sender files.cpp live.cpp main.cpp read_ahead.cpp)
rainfade_layer(rainfade-sender)
target_link_libraries(rainfade-sender PRIVATE rainfade_sender rainfade_net)
