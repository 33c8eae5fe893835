add_library(rainfade_receiver_transport STATIC
  transport/arrival_log.cpp
  transport/arrival_reporter.cpp
  transport/deinterleaver.cpp
  transport/demultiplexer.cpp
  transport/nack_generator.cpp
  transport/packet_repair.cpp
  transport/path_merger.cpp
  transport/rtcp_reporter.cpp)
rainfade_transport_layer(rainfade_receiver_transport receiver/transport)
target_link_libraries(rainfade_receiver_transport PUBLIC rainfade_common)

add_library(rainfade_receiver STATIC
  codecs/damage_report.cpp
  codecs/h263/decoder.cpp
  codecs/h263/discontinuity.cpp
  codecs/h263/erec_decoder.cpp
  codecs/h263/erec_reader.cpp
  codecs/h263/h263_receiver.cpp
  codecs/h263/packet_decoder.cpp
  codecs/h263/packet_finder.cpp
  codecs/h263/packet_reader.cpp
  codecs/h263/parts_decoder.cpp
  codecs/h263/picture_chain.cpp
  codecs/h263/segments.cpp
  codecs/h263/stream_decoder.cpp
  codecs/h263/vector_recovery.cpp
  codecs/make_codec_receiver.cpp
  codecs/raw/consensus.cpp
  codecs/raw/decoder.cpp
  codecs/raw/gaps.cpp
  codecs/raw/guided.cpp
  codecs/raw/plausibility.cpp
  codecs/raw/plausibility_plain.cpp
  codecs/raw/rgb_receiver.cpp
  codecs/raw/word_search.cpp
  codecs/rtp_video/in_order_receiver.cpp
  codecs/rtp_video/picture_packets.cpp
  codecs/rtp_video/rtp_video_receiver.cpp
  codecs/rtp_video/standard_decoder.cpp
  codecs/soft/evidence.cpp
  codecs/soft/flow.cpp
  codecs/soft/ihvsm.cpp
  codecs/soft/markov_line.cpp
  codecs/soft/markov_model.cpp
  codecs/soft/plane_belief.cpp
  codecs/soft/posterior.cpp
  codecs/soft/posterior_plain.cpp
  codecs/soft/predictor.cpp
  codecs/soft/sample_decoder.cpp
  codecs/soft/sample_receiver.cpp
  codecs/wyner_ziv/bin_belief.cpp
  codecs/wyner_ziv/clues.cpp
  codecs/wyner_ziv/error_model.cpp
  codecs/wyner_ziv/exchange.cpp
  codecs/wyner_ziv/joint_decoder.cpp
  codecs/wyner_ziv/laplace_chain.cpp
  codecs/wyner_ziv/laplace_lines.cpp
  codecs/wyner_ziv/laplace_noise.cpp
  codecs/wyner_ziv/parity_estimate.cpp
  codecs/wyner_ziv/part_decoder.cpp
  codecs/wyner_ziv/pdwz_decoder.cpp
  codecs/wyner_ziv/picture_decoder.cpp
  codecs/wyner_ziv/reconstruction.cpp
  codecs/wyner_ziv/side_information.cpp
  codecs/wyner_ziv/wyner_ziv_receiver.cpp
  conceal/block_motion.cpp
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
  foreign/foreign_player.cpp
  foreign/foreign_receiver.cpp
  foreign/foreign_screen.cpp
  foreign/picture_assembler.cpp
  foreign/stream_finder.cpp
  foreign/stream_numbering.cpp
  incoming_stream.cpp
  playout/jitter_buffer.cpp
  playout/playout_clock.cpp
  playout/stream_player.cpp
  receiver.cpp
  window.cpp)
rainfade_layer(rainfade_receiver receiver)
set_source_files_properties(
  codecs/raw/consensus.cpp codecs/raw/plausibility.cpp codecs/soft/markov_line.cpp codecs/soft/posterior.cpp
  codecs/wyner_ziv/laplace_lines.cpp conceal/overlapped.cpp PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
# Without these two, loops with a root or a comparison are not vectorised. Neither changes a result.
target_compile_options(rainfade_receiver PRIVATE ${RAINFADE_FAST} -fno-math-errno -fno-trapping-math)
target_link_libraries(rainfade_receiver PUBLIC rainfade_receiver_transport rainfade_video
  PRIVATE PkgConfig::FFMPEG PkgConfig::HIGHWAY PkgConfig::SDL)

add_executable(rainfade-receiver forwarder.cpp live.cpp main.cpp recorder.cpp)
rainfade_layer(rainfade-receiver)
target_link_libraries(rainfade-receiver PRIVATE rainfade_receiver rainfade_net)
