cmake_minimum_required(VERSION 3.22)
project(rainfade VERSION 0.1.0 LANGUAGES CXX)

option(RAINFADE_TESTS "Build the tests" OFF)
option(RAINFADE_BENCHMARKS "Build the benchmarks" OFF)
option(RAINFADE_FUZZ "Build the fuzzer, which needs Clang" OFF)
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

find_path(BOOST_INCLUDE_DIR boost/asio.hpp REQUIRED)
include(cmake/dependencies.cmake)
include(cmake/embed.cmake)
include(cmake/layers.cmake)
include(cmake/source_hash.cmake)

add_subdirectory(proto)
add_subdirectory(common)
add_subdirectory(sender)
add_subdirectory(channel)
add_subdirectory(receiver)
add_subdirectory(lab)

set(RAINFADE_PROGRAMS rainfade rainfade-sender rainfade-channel rainfade-receiver)
add_custom_target(programs DEPENDS ${RAINFADE_PROGRAMS})
include(cmake/install.cmake)

if(RAINFADE_TESTS OR RAINFADE_BENCHMARKS OR RAINFADE_FUZZ)
  enable_testing()
  add_subdirectory(tests)
endif()
