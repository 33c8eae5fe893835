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
  h263/store.cpp
  h263/stream_decoder.cpp
  h263/vector_recovery.cpp
  h264/decoder.cpp
  h264/foreign_stream.cpp
  h264/store.cpp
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
  repair/loss_watch.cpp
  repair/mender.cpp
  report.cpp
  soft/evidence.cpp
  soft/flow.cpp
  soft/ihvsm.cpp
  soft/markov_line.cpp
  soft/markov_model.cpp
  soft/plane_belief.cpp
  soft/posterior.cpp
  soft/posterior_plain.cpp
  soft/predictor.cpp
  soft/sample_decoder.cpp
  soft/store.cpp
  stream_player.cpp
  window.cpp
  wyner_ziv/bin_belief.cpp
  wyner_ziv/clues.cpp
  wyner_ziv/error_model.cpp
  wyner_ziv/exchange.cpp
  wyner_ziv/parity_estimate.cpp
  wyner_ziv/part_decoder.cpp
  wyner_ziv/picture_decoder.cpp
  wyner_ziv/reconstruction.cpp
  wyner_ziv/side_information.cpp
  wyner_ziv/store.cpp)
rainfade_layer(rainfade_receiver receiver)
set_source_files_properties(raw/consensus.cpp raw/plausibility.cpp soft/markov_line.cpp soft/posterior.cpp
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# Without these two, loops with a root or a comparison are not vectorised. Neither changes a result.
target_compile_options(rainfade_receiver PRIVATE ${RAINFADE_FAST} -fno-math-errno -fno-trapping-math)
target_link_libraries(rainfade_receiver PUBLIC rainfade_video
  PRIVATE PkgConfig::FFMPEG PkgConfig::HIGHWAY PkgConfig::SDL)

add_executable(rainfade-receiver live.cpp main.cpp recorder.cpp)
rainfade_layer(rainfade-receiver)
target_link_libraries(rainfade-receiver PRIVATE rainfade_receiver rainfade_net)
