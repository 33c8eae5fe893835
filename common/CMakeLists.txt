# Arithmetic on bits and samples, and the formats built from it.
add_library(rainfade_coding STATIC
  base/large_buffer.cpp
  base/text.cpp
  bits/bit_array.cpp
  bits/crc.cpp
  bits/distance.cpp
  bits/interleaver.cpp
  bits/odds.cpp
  bits/random.cpp
  fec/convolutional.cpp
  fec/error_bound.cpp
  fec/few_errors.cpp
  fec/punctured_code.cpp
  fec/reed_solomon.cpp
  fec/row_matrix.cpp
  fec/sealed_block.cpp
  fec/sliding_code.cpp
  fec/soft_output.cpp
  fec/striped_block.cpp
  fec/trellis.cpp
  fec/turbo.cpp
  fec/turbo_decoder.cpp
  fec/turbo_windows.cpp
  fec/turbo_windows_plain.cpp
  fec/viterbi.cpp
  fec/viterbi_plain.cpp
  h263/erec.cpp
  h263/group_header.cpp
  h263/kernels.cpp
  h263/kernels_plain.cpp
  h263/macroblock_reader.cpp
  h263/macroblock_writer.cpp
  h263/pack_label.cpp
  h263/picture_header.cpp
  h263/reversible_code.cpp
  h263/video_packet.cpp
  video/format.cpp
  video/picture.cpp
  video/quality.cpp
  video/y4m_header.cpp
  wire/byte_stream.cpp
  wire/codec_traits.cpp
  wire/coded_picture.cpp
  wire/colour_datagram.cpp
  wire/datagram.cpp
  wire/description.cpp
  wire/h264_payload_format.cpp
  wire/h265_payload_format.cpp
  wire/header_run.cpp
  wire/model_table.cpp
  wire/parity_datagram.cpp
  wire/path_label.cpp
  wire/payload_format.cpp
  wire/rtcp.cpp
  wire/rtp.cpp
  wire/samples.cpp
  wire/soft_envelope.cpp
  wire/srtp.cpp
  wire/stream_key.cpp
  wire/stripes.cpp
  wire/wyner_ziv.cpp)
rainfade_layer(rainfade_coding)
# Highway includes these again for each target.
set_source_files_properties(
  bits/distance.cpp fec/few_errors.cpp fec/row_matrix.cpp fec/turbo_windows.cpp fec/viterbi.cpp
  h263/kernels.cpp
  PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_compile_options(rainfade_coding PRIVATE ${RAINFADE_FAST})
target_link_libraries(rainfade_coding PRIVATE PkgConfig::HIGHWAY PkgConfig::ISAL PkgConfig::SODIUM PkgConfig::SRTP)

# Files, logs, settings and command lines.
add_library(rainfade_common STATIC
  base/file.cpp
  base/file_names.cpp
  base/folder_lock.cpp
  base/inputs.cpp
  base/log.cpp
  base/parallel.cpp
  base/stop.cpp
  base/table_reader.cpp
  base/text_lines.cpp
  program/command_line.cpp
  program/own_files.cpp
  program/program.cpp
  program/record.cpp
  program/record_keeper.cpp
  settings/assignment.cpp
  settings/code_text.cpp
  settings/flows.cpp
  settings/link_rules.cpp
  settings/load.cpp
  settings/paths.cpp
  settings/presets.cpp
  settings/radio.cpp
  settings/random_link.cpp
  settings/schedule.cpp
  settings/schema.cpp
  settings/stage_rules.cpp
  settings/toml.cpp
  settings/what_combines.cpp)
rainfade_layer(rainfade_common)
rainfade_embed(rainfade_common scheme_files
  settings/schemes/plain.toml
  settings/schemes/resync.toml
  settings/schemes/ecc.toml
  settings/schemes/ifr.toml
  settings/schemes/ecc-ifr.toml
  settings/schemes/erec.toml
  settings/schemes/bfc.toml
  settings/schemes/raw-rs.toml
  settings/schemes/raw-consensus.toml
  settings/schemes/raw-guided.toml
  settings/schemes/raw-hard.toml
  settings/schemes/raw-mmse.toml
  settings/schemes/fomm.toml
  settings/schemes/ihvsm.toml
  settings/schemes/ihvsm-plus.toml
  settings/schemes/pdwz.toml
  settings/schemes/pdwz-ihvsm.toml
  settings/schemes/wyner-ziv.toml
  settings/schemes/wyner-ziv-plus.toml
  settings/schemes/wyner-ziv-ihvsm.toml
  settings/schemes/h264.toml
  settings/schemes/h265.toml
  settings/schemes/copy.toml
  settings/schemes/auto.toml)
rainfade_embed(rainfade_common link_files
  settings/links/clean.toml
  settings/links/wifi.toml
  settings/links/lte.toml
  settings/links/geo.toml
  settings/links/fading-radio.toml)
rainfade_embed(rainfade_common hard_link_files
  settings/links/hard-links/clean.toml
  settings/links/hard-links/counted-bursts.toml
  settings/links/hard-links/short-fades.toml
  settings/links/hard-links/capacity-steps.toml
  settings/links/hard-links/steady-bottleneck.toml
  settings/links/hard-links/cellular.toml
  settings/links/hard-links/jitter-and-loss.toml
  settings/links/hard-links/satellite.toml
  settings/links/hard-links/noisy-radio.toml
  settings/links/hard-links/one-way.toml
  settings/links/hard-links/route-change.toml
  settings/links/hard-links/shallow-queue.toml)
rainfade_embed(rainfade_common rmcat_link_files
  settings/links/rmcat/5.1.toml
  settings/links/rmcat/5.1-100ms.toml
  settings/links/rmcat/5.2.toml
  settings/links/rmcat/5.4.toml
  settings/links/rmcat/5.5.toml
  settings/links/rmcat/5.6.toml
  settings/links/rmcat/5.6-1000ms.toml
  settings/links/rmcat/5.7.toml
  settings/links/rmcat/5.8.toml)
target_compile_definitions(rainfade_common PRIVATE RAINFADE_VERSION="${PROJECT_VERSION}")
target_link_libraries(rainfade_common
  PUBLIC rainfade_coding rainfade_proto fmt::fmt
  PRIVATE spdlog::spdlog PkgConfig::CLI11 PkgConfig::TOML)

# Apart from the rest, so that the channel needs no FFmpeg.
add_library(rainfade_video STATIC
  video/clean_decoding.cpp
  video/coded_reader.cpp
  video/coded_writer.cpp
  video/demuxer.cpp
  video/ffmpeg.cpp
  video/frame_source.cpp
  video/h263_input.cpp
  video/in_order_decoder.cpp
  video/named_files.cpp
  video/peeked_input.cpp
  video/read_options.cpp
  video/reader.cpp
  video/session_description.cpp
  video/standard_codecs.cpp
  video/writer.cpp)
rainfade_layer(rainfade_video)
target_link_libraries(rainfade_video PUBLIC rainfade_common PRIVATE PkgConfig::FFMPEG)

add_library(rainfade_net STATIC
  net/access.cpp
  net/address.cpp
  net/endpoint.cpp
  net/event_loop.cpp
  net/http_server.cpp
  net/local_end.cpp
  net/tcp_forwarder.cpp
  net/web_socket.cpp
  net/picture_message.cpp
  net/rpc_client.cpp
  net/rpc_server.cpp
  net/udp.cpp)
rainfade_layer(rainfade_net)
target_include_directories(rainfade_net SYSTEM PRIVATE "${BOOST_INCLUDE_DIR}")
target_link_libraries(rainfade_net PUBLIC rainfade_common
  PRIVATE rainfade_grpc grpc++_reflection PkgConfig::SODIUM)
