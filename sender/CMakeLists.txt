add_library(rainfade_sender_transport STATIC
  transport/budget.cpp
  transport/capacity_estimate.cpp
  transport/code_selector.cpp
  transport/congestion/controller.cpp
  transport/congestion/delivery_rate.cpp
  transport/congestion/fair_share.cpp
  transport/congestion/packet_train.cpp
  transport/delay_estimate.cpp
  transport/delivery_meter.cpp
  transport/fec_encoder.cpp
  transport/fec_model.cpp
  transport/fec_planner.cpp
  transport/interleaver.cpp
  transport/loss_estimate.cpp
  transport/pacer.cpp
  transport/path_estimate.cpp
  transport/paths/multipath.cpp
  transport/paths/reinjector.cpp
  transport/paths/scheduler.cpp
  transport/paths/sending_path.cpp
  transport/paths/tally.cpp
  transport/picture_sizer.cpp
  transport/retransmitter.cpp
  transport/rtcp_adapter.cpp
  transport/transport.cpp)
rainfade_transport_layer(rainfade_sender_transport sender/transport)
target_link_libraries(rainfade_sender_transport PUBLIC rainfade_common)

add_library(rainfade_sender STATIC
  codecs/fragments.cpp
  codecs/h263/damage_tracker.cpp
  codecs/h263/encoder.cpp
  codecs/h263/erec_writer.cpp
  codecs/h263/h263_sender.cpp
  codecs/h263/motion_search.cpp
  codecs/h263/packet_writer.cpp
  codecs/h263/packing.cpp
  codecs/h263/rate_control.cpp
  codecs/h263/reference_selector.cpp
  codecs/h263/refinement.cpp
  codecs/h263/soft_errors.cpp
  codecs/h263/staged_path.cpp
  codecs/h263/stream_encoder.cpp
  codecs/make_codec_sender.cpp
  codecs/raw/rgb_sender.cpp
  codecs/raw/sample_sender.cpp
  codecs/rtp_video/copy_sender.cpp
  codecs/rtp_video/h264_encoder.cpp
  codecs/rtp_video/h265_encoder.cpp
  codecs/rtp_video/level_keeper.cpp
  codecs/rtp_video/levels.cpp
  codecs/rtp_video/rtp_sender.cpp
  codecs/rtp_video/rtp_video_sender.cpp
  codecs/wyner_ziv/encoder.cpp
  codecs/wyner_ziv/wyner_ziv_sender.cpp
  sender.cpp
  source.cpp)
rainfade_layer(rainfade_sender sender)
target_compile_options(rainfade_sender PRIVATE ${RAINFADE_FAST})
target_link_libraries(rainfade_sender PUBLIC rainfade_sender_transport rainfade_video PRIVATE PkgConfig::X264 PkgConfig::X265)

add_executable(rainfade-sender files.cpp live.cpp main.cpp other_players.cpp path_sockets.cpp read_ahead.cpp)
rainfade_layer(rainfade-sender)
target_link_libraries(rainfade-sender PRIVATE rainfade_sender rainfade_net)
