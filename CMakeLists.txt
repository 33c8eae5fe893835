cmake_minimum_required(VERSION 3.22)
project(rainfade VERSION 0.1.0 LANGUAGES CXX)

option(RAINFADE_TESTS "Build the tests" OFF)
option(RAINFADE_BENCHMARKS "Build the benchmarks" OFF)
option(RAINFADE_WERROR "Treat warnings as errors" OFF)

if(NOT CMAKE_BUILD_TYPE)
  set(CMAKE_BUILD_TYPE Release CACHE STRING "" FORCE)
endif()
set(CMAKE_CXX_STANDARD 20)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_SCAN_FOR_MODULES OFF)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
set(CMAKE_RUNTIME_OUTPUT_DIRECTORY "${PROJECT_BINARY_DIR}/bin")
set(RAINFADE_GENERATED "${PROJECT_BINARY_DIR}/generated")

# Only the inner loops repay -O3; their targets ask for it. Fused multiply-add would round
# differently from one processor to the next, and a seed must fix a run on all of them.
set(CMAKE_CXX_FLAGS_RELEASE "-O2 -DNDEBUG")
set(RAINFADE_FAST $<$<CONFIG:Release>:-O3>)
add_compile_options(-ffp-contract=off)
add_link_options(LINKER:--as-needed)

find_program(CCACHE ccache)
if(CCACHE AND NOT CMAKE_CXX_COMPILER_LAUNCHER)
  set(CMAKE_CXX_COMPILER_LAUNCHER "${CCACHE}")
endif()

find_package(Threads REQUIRED)
find_package(PkgConfig REQUIRED)
find_package(fmt REQUIRED)
find_package(spdlog REQUIRED)
find_path(BOOST_INCLUDE_DIR boost/asio.hpp REQUIRED)
pkg_check_modules(CLI11 REQUIRED IMPORTED_TARGET CLI11)
pkg_check_modules(FFMPEG REQUIRED IMPORTED_TARGET
  libavdevice libavfilter libavformat libavcodec libswscale libavutil)
pkg_check_modules(GRPC REQUIRED IMPORTED_TARGET grpc++)
pkg_check_modules(HIGHWAY REQUIRED IMPORTED_TARGET libhwy>=1.0.3)
pkg_check_modules(ISAL REQUIRED IMPORTED_TARGET libisal)
pkg_check_modules(PROTOBUF REQUIRED IMPORTED_TARGET protobuf)
pkg_check_modules(SDL REQUIRED IMPORTED_TARGET sdl2)
pkg_check_modules(TOML REQUIRED IMPORTED_TARGET tomlplusplus)
pkg_check_modules(X264 REQUIRED IMPORTED_TARGET x264)

include(cmake/embed.cmake)
include(cmake/layers.cmake)

add_subdirectory(proto)
add_subdirectory(common)
add_subdirectory(sender)
add_subdirectory(channel)
add_subdirectory(receiver)
add_subdirectory(lab)

set(RAINFADE_PROGRAMS rainfade rainfade-sender rainfade-channel rainfade-receiver)
add_custom_target(programs DEPENDS ${RAINFADE_PROGRAMS})
install(TARGETS ${RAINFADE_PROGRAMS})

if(RAINFADE_TESTS OR RAINFADE_BENCHMARKS)
  enable_testing()
  add_subdirectory(tests)
endif()
