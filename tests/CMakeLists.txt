find_library(LIBFEC fec REQUIRED)

add_library(rainfade_test_support STATIC
  support/coded_clip.cpp
  support/files.cpp
  support/libfec.cpp
  support/pcap.cpp
  support/process.cpp
  support/rig.cpp
  support/synthetic.cpp)
rainfade_layer(rainfade_test_support tests)
target_link_libraries(rainfade_test_support PUBLIC rainfade_sweep PRIVATE ${LIBFEC})

if(RAINFADE_TESTS)
  find_package(GTest REQUIRED)
  include(GoogleTest)
  pkg_check_modules(ITPP REQUIRED IMPORTED_TARGET itpp)

  set(test_sources
    channel/bit_test.cpp
    channel/cross_traffic_test.cpp
    channel/directions_test.cpp
    channel/link_recording_test.cpp
    channel/packet_test.cpp
    channel/queue_test.cpp
    channel/recordings_test.cpp
    channel/timed_loss_test.cpp
    common/bits_test.cpp
    common/erec_test.cpp
    common/fast_path_test.cpp
    common/fec_test.cpp
    common/h263_syntax_test.cpp
    common/kernels_test.cpp
    common/packet_repair_test.cpp
    common/paths_test.cpp
    common/reed_solomon_test.cpp
    common/settings_test.cpp
    common/standard_wire_test.cpp
    common/traits_test.cpp
    common/turbo_test.cpp
    common/video_test.cpp
    common/wire_test.cpp
    e2e/access_test.cpp
    e2e/advise_test.cpp
    e2e/colour_test.cpp
    e2e/commands_test.cpp
    e2e/compare_test.cpp
    e2e/control_test.cpp
    e2e/dashboard_test.cpp
    e2e/ffmpeg_test.cpp
    e2e/figures_test.cpp
    e2e/file_names_test.cpp
    e2e/gate_test.cpp
    e2e/h263_files_test.cpp
    e2e/h264_test.cpp
    e2e/hosts_test.cpp
    e2e/import_test.cpp
    e2e/joined_counts_test.cpp
    e2e/kernel_test.cpp
    e2e/limits_test.cpp
    e2e/live_input_test.cpp
    e2e/live_test.cpp
    e2e/measures_test.cpp
    e2e/modems_test.cpp
    e2e/nat_test.cpp
    e2e/pass_through_test.cpp
    e2e/paths_test.cpp
    e2e/peers_test.cpp
    e2e/picture_size_test.cpp
    e2e/relay_test.cpp
    e2e/report_test.cpp
    e2e/reproduce_test.cpp
    e2e/score_test.cpp
    e2e/scorecard_test.cpp
    e2e/restart_test.cpp
    e2e/run_folder_test.cpp
    e2e/shared_link_test.cpp
    e2e/slow_path_test.cpp
    e2e/soft_decoding_test.cpp
    e2e/sweep_report_test.cpp
    e2e/sweep_test.cpp
    e2e/timeline_test.cpp
    e2e/trial_test.cpp
    e2e/typed_input_test.cpp
    e2e/uncompressed_test.cpp
    e2e/users_files_test.cpp
    e2e/warnings_test.cpp
    lab/adaptation_test.cpp
    lab/alignment_test.cpp
    lab/auto_test.cpp
    lab/bjontegaard_test.cpp
    lab/budget_test.cpp
    lab/camera_test.cpp
    lab/candidates_test.cpp
    lab/ceiling_test.cpp
    lab/chart_test.cpp
    lab/coded_h264_test.cpp
    lab/concealment_test.cpp
    lab/experiment_test.cpp
    lab/h265_test.cpp
    lab/import_capture_test.cpp
    lab/import_test.cpp
    lab/interleaver_test.cpp
    lab/link_test.cpp
    lab/measures_test.cpp
    lab/multipath_test.cpp
    lab/paper_methods_test.cpp
    lab/quality_test.cpp
    lab/recovery_test.cpp
    lab/repair_test.cpp
    lab/rtcp_test.cpp
    lab/soft_bits_test.cpp
    lab/stranger_test.cpp
    lab/systems_test.cpp
    lab/uncompressed_test.cpp
    lab/unequal_delays_test.cpp
    lab/wyner_ziv_test.cpp
    receiver/conceal_test.cpp
    receiver/decoder_test.cpp
    receiver/erec_stream_test.cpp
    receiver/laplace_chain_test.cpp
    receiver/markov_line_test.cpp
    receiver/nack_generator_test.cpp
    receiver/playout_test.cpp
    receiver/prepare_test.cpp
    receiver/raw_store_test.cpp
    receiver/rescue_test.cpp
    receiver/rtp_video_receiver_test.cpp
    receiver/source_model_test.cpp
    receiver/succession_test.cpp
    receiver/video_packet_test.cpp
    release/folders_test.cpp
    release/names_test.cpp
    release/wire_test.cpp
    sender/encoder_test.cpp
    sender/fec_encoder_test.cpp
    sender/fec_model_test.cpp
    sender/feedback_test.cpp
    sender/path_estimate_test.cpp
    sender/paths_test.cpp
    sender/retransmitter_test.cpp
    sender/soft_error_test.cpp
    sender/transport_test.cpp
    support/itpp.cpp
    support/slow_tcp.cpp)
  if(CMAKE_CROSSCOMPILING)
    # An emulator cannot start our other programs, and is too slow for whole clips.
    list(FILTER test_sources INCLUDE REGEX "^(channel/|common/|receiver/|release/wire|support/)")
  endif()
  add_executable(rainfade-tests ${test_sources})
  if(NOT CMAKE_CXX_FLAGS MATCHES -fsanitize= AND NOT CMAKE_CROSSCOMPILING)
    # It replaces operator new, as a sanitizer does.
    target_sources(rainfade-tests PRIVATE lab/allocation_test.cpp)
  endif()
  rainfade_layer(rainfade-tests)
  # The tests' own code needs no speed, and builds in half the time without it.
  target_compile_options(rainfade-tests PRIVATE -O0)
  target_compile_definitions(rainfade-tests PRIVATE RAINFADE_SOURCE_DIR="${PROJECT_SOURCE_DIR}")
  target_link_libraries(rainfade-tests PRIVATE
    rainfade_test_support rainfade_import rainfade_systems GTest::gmock_main PkgConfig::HIGHWAY PkgConfig::ITPP)
  if(RAINFADE_UNITY)
    # Their files reuse names, so they share a precompiled header instead.
    set_target_properties(rainfade-tests PROPERTIES UNITY_BUILD OFF)
    target_precompile_headers(rainfade-tests PRIVATE
      <gmock/gmock.h> <fmt/core.h> <filesystem> <proto/feedback.pb.h> <proto/record.pb.h> <proto/settings.pb.h>)
  endif()
  gtest_discover_tests(rainfade-tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
    TEST_FILTER -TimedTrial.*:*/TimedModems.* PROPERTIES TIMEOUT 600)
  gtest_discover_tests(rainfade-tests DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60
    TEST_FILTER TimedTrial.*:*/TimedModems.* PROPERTIES TIMEOUT 600 RUN_SERIAL ON)

  # One process runs them all, since starting one takes longer than a combination does.
  add_executable(rainfade-combinations combinations/combinations_test.cpp combinations/draw.cpp)
  rainfade_layer(rainfade-combinations)
  target_compile_options(rainfade-combinations PRIVATE -O0)
  target_link_libraries(rainfade-combinations PRIVATE rainfade_test_support rainfade_command GTest::gmock_main)
  add_test(NAME Combinations COMMAND rainfade-combinations --gtest_brief=1)
  set_tests_properties(Combinations PROPERTIES TIMEOUT 1200)

  # These copies of the decoder's files take the place of the libraries' own.
  file(GLOB sanitized CONFIGURE_DEPENDS
    ../common/h263/erec.cpp ../common/h263/kernels.cpp ../common/h263/kernels_plain.cpp
    ../common/h263/pack_label.cpp ../receiver/conceal/*.cpp ../receiver/codecs/h263/discontinuity.cpp
    ../receiver/codecs/h263/erec_*.cpp ../receiver/codecs/h263/vector_recovery.cpp
    ../receiver/codecs/h263/parts_decoder.cpp ../receiver/codecs/h263/picture_chain.cpp)
  add_library(rainfade_sanitized OBJECT ${sanitized})
  rainfade_layer(rainfade_sanitized receiver)
  set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
  target_compile_options(rainfade_sanitized PUBLIC ${sanitizers} -O1)
  target_compile_definitions(rainfade_sanitized PRIVATE _GLIBCXX_ASSERTIONS HWY_COMPILE_ONLY_SCALAR)
  # At a random address, GCC 12's sanitizer can collide with its own shadow memory.
  target_link_options(rainfade_sanitized PUBLIC ${sanitizers} -no-pie)
  # A unity build of a library holds its own copies in one object with all the rest. The first wins.
  target_link_options(rainfade_sanitized PUBLIC LINKER:--allow-multiple-definition)
  target_link_libraries(rainfade_sanitized PRIVATE PkgConfig::HIGHWAY)
  set_target_properties(rainfade_sanitized PROPERTIES EXPORT_COMPILE_COMMANDS OFF)
  add_executable(rainfade-sanitized-tests receiver/erec_damage_test.cpp)
  rainfade_layer(rainfade-sanitized-tests)
  target_link_libraries(rainfade-sanitized-tests PRIVATE
    rainfade_sanitized rainfade_test_support GTest::gtest_main)
  add_test(NAME ErecDamage COMMAND rainfade-sanitized-tests)
  # The search for leaks needs ptrace, which containers often deny.
  set_tests_properties(ErecDamage PROPERTIES TIMEOUT 600 ENVIRONMENT ASAN_OPTIONS=detect_leaks=0)

  add_test(NAME Install COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/e2e/install_test" "${PROJECT_BINARY_DIR}"
    "-DCMAKE_CXX_FLAGS=${CMAKE_CXX_FLAGS}")
  add_test(NAME Layers COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/e2e/layers_test" "${PROJECT_BINARY_DIR}")
  add_test(NAME Compose COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/e2e/compose_test")
  add_test(NAME Slurm COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/e2e/slurm_test")
  add_test(NAME ArmKernels COMMAND "${CMAKE_CURRENT_SOURCE_DIR}/e2e/arm_kernels_test")
  set_tests_properties(ArmKernels PROPERTIES SKIP_RETURN_CODE 77)
  set_tests_properties(Compose Slurm PROPERTIES SKIP_RETURN_CODE 77 TIMEOUT 2400 RUN_SERIAL ON)
  set_tests_properties(ErecDamage Install ArmKernels Compose Slurm PROPERTIES LABELS own-build)
  add_custom_target(tests DEPENDS rainfade-combinations rainfade-fuzz rainfade-tests rainfade-sanitized-tests programs)
endif()

if(RAINFADE_BENCHMARKS)
  find_package(benchmark REQUIRED)

  add_executable(rainfade-bench
    bench/channel_bench.cpp
    bench/error_cost_bench.cpp
    bench/ffmpeg_peer.cpp
    bench/h263_bench.cpp
    bench/reed_solomon_bench.cpp
    bench/soft_bench.cpp
    bench/sweep_bench.cpp
    bench/viterbi_bench.cpp)
  rainfade_layer(rainfade-bench)
  target_link_libraries(rainfade-bench PRIVATE
    rainfade_test_support rainfade_net benchmark::benchmark_main PkgConfig::FFMPEG PkgConfig::X264)
  add_custom_target(benchmarks DEPENDS rainfade-bench programs)
endif()

# scripts/fuzz links these with libFuzzer. Any other build of the tests only compiles them.
set(fuzzed fuzz/file_targets.cpp fuzz/import_target.cpp fuzz/main.cpp fuzz/wire_targets.cpp)
if(RAINFADE_FUZZ)
  add_executable(rainfade-fuzz ${fuzzed} support/files.cpp support/synthetic.cpp
    ../common/net/address.cpp ../common/net/picture_message.cpp ../lab/dashboard/guard.cpp)
  target_link_options(rainfade-fuzz PRIVATE -fsanitize=fuzzer)
else()
  add_library(rainfade-fuzz OBJECT ${fuzzed} ../examples/extension/main.cpp)
  target_compile_options(rainfade-fuzz PRIVATE -O0)
  target_link_libraries(rainfade-fuzz PRIVATE rainfade_command)
endif()
rainfade_layer(rainfade-fuzz tests)
target_link_libraries(rainfade-fuzz PRIVATE rainfade_import rainfade_system_files rainfade_sweep)
