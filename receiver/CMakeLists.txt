add_library(rainfade_receiver STATIC
  conceal/boundary.cpp
  conceal/boundary_match.cpp
  conceal/concealer.cpp
  conceal/copy.cpp
  conceal/edges.cpp
  conceal/hybrid.cpp
  conceal/motion.cpp
  conceal/motion_guesses.cpp
  conceal/overlapped.cpp
  conceal/spatial.cpp
  h263/decoder.cpp
  h263/discontinuity.cpp
  h263/erec_decoder.cpp
  h263/erec_reader.cpp
  h263/packet_decoder.cpp
  h263/packet_finder.cpp
  h263/packet_reader.cpp
  h263/segments.cpp
  h263/stream_decoder.cpp
  h263/vector_recovery.cpp
  h263_store.cpp
  parts_decoder.cpp
  picture_chain.cpp
  playout_clock.cpp
  raw/consensus.cpp
  raw/decoder.cpp
  raw/gaps.cpp
  raw/guided.cpp
  raw/plausibility.cpp
  raw/plausibility_plain.cpp
  raw/store.cpp
  raw/word_search.cpp
  reassembly.cpp
  receiver.cpp
  report.cpp
  stream_player.cpp
  window.cpp)
rainfade_layer(rainfade_receiver receiver)
set_source_files_properties(raw/consensus.cpp raw/plausibility.cpp
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_options(rainfade_receiver PRIVATE ${RAINFADE_FAST})
target_link_libraries(rainfade_receiver PUBLIC rainfade_video PRIVATE PkgConfig::HIGHWAY PkgConfig::SDL)

add_executable(rainfade-receiver live.cpp main.cpp recorder.cpp)
rainfade_layer(rainfade-receiver)
target_link_libraries(rainfade-receiver PRIVATE rainfade_receiver rainfade_net)
