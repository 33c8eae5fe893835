find_program(PROTOC protoc REQUIRED)
find_program(GRPC_PLUGIN grpc_cpp_plugin REQUIRED)

# Runs protoc on NAME.proto, with any further arguments, and adds STEM.cc to TARGET.
function(generate target name stem)
  set(output "${RAINFADE_GENERATED}/proto/${stem}")
  add_custom_command(OUTPUT "${output}.cc" "${output}.h"
    COMMAND "${PROTOC}" "-I${PROJECT_SOURCE_DIR}" ${ARGN} "${CMAKE_CURRENT_SOURCE_DIR}/${name}.proto"
    DEPENDS ${name}.proto
    VERBATIM)
  target_sources(${target} PRIVATE "${output}.cc")
endfunction()

add_library(rainfade_proto STATIC)
foreach(name settings feedback record sweep chart back_channel control)
  generate(rainfade_proto ${name} ${name}.pb "--cpp_out=${RAINFADE_GENERATED}")
endforeach()
target_include_directories(rainfade_proto SYSTEM PUBLIC "$<BUILD_INTERFACE:${RAINFADE_GENERATED}>")
target_link_libraries(rainfade_proto PUBLIC PkgConfig::PROTOBUF Threads::Threads)

add_library(rainfade_grpc STATIC)
foreach(name back_channel control)
  generate(rainfade_grpc ${name} ${name}.grpc.pb
    "--grpc_out=${RAINFADE_GENERATED}" "--plugin=protoc-gen-grpc=${GRPC_PLUGIN}")
endforeach()
# The stubs only pass calls on, and build in half the time unoptimised.
target_compile_options(rainfade_grpc PRIVATE -O0)
target_link_libraries(rainfade_grpc PUBLIC rainfade_proto PkgConfig::GRPC)

# protoc gives each file's tables the same names.
set_target_properties(rainfade_proto PROPERTIES UNITY_BUILD OFF)
