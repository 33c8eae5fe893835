# The layering of the design, as the build enforces it.
#
# At build time this file runs again, as a script, to look for a codec's name in FILES.
if(CMAKE_SCRIPT_MODE_FILE)
  foreach(path IN LISTS FILES)
    file(READ "${path}" text)
    string(TOLOWER "${text}" text)
    if(text MATCHES "[hx]\\.?26[0-9]|wyner|rgb|yuv|[^a-z]raw[^a-z]|rawcoding|samplecoding")
      message(FATAL_ERROR "${path} names a codec ('${CMAKE_MATCH_0}'); ask CodecTraits instead")
    endif()
  endforeach()
  file(TOUCH "${OUTPUT}")
  return()
endif()

# rainfade_layer(TARGET FOLDER...) lets TARGET include from common/ and those folders only.
#
# Headers are included by their path from the root, but the root is on no include path. Each layer
# gets a folder of links instead, so that an include against the design fails to compile.
function(rainfade_layer target)
  foreach(folder common ${ARGN})
    string(REPLACE "/" "-" view "${folder}")
    set(view "${PROJECT_BINARY_DIR}/layers/${view}")
    get_filename_component(parent "${view}/${folder}" DIRECTORY)
    file(MAKE_DIRECTORY "${parent}")
    file(CREATE_LINK "${PROJECT_SOURCE_DIR}/${folder}" "${view}/${folder}" SYMBOLIC)
    target_include_directories(${target} PUBLIC "$<BUILD_INTERFACE:${view}>")
  endforeach()
  target_compile_options(${target} PRIVATE -Wall -Wextra $<$<BOOL:${RAINFADE_WERROR}>:-Werror>)
endfunction()

# rainfade_transport_layer(TARGET FOLDER) is for a transport, which serves every codec. It cannot
# include the rest of its program, and it fails to build if a file in FOLDER names a codec.
function(rainfade_transport_layer target folder)
  rainfade_layer(${target} ${folder})
  file(GLOB_RECURSE files CONFIGURE_DEPENDS "${PROJECT_SOURCE_DIR}/${folder}/*.?pp")
  set(stamp "${CMAKE_CURRENT_BINARY_DIR}/${target}.names-no-codec")
  add_custom_command(OUTPUT "${stamp}"
    COMMAND "${CMAKE_COMMAND}" "-DOUTPUT=${stamp}" "-DFILES=${files}" -P "${CMAKE_CURRENT_FUNCTION_LIST_FILE}"
    DEPENDS ${files} "${CMAKE_CURRENT_FUNCTION_LIST_FILE}"
    VERBATIM)
  target_sources(${target} PRIVATE "${stamp}")
endfunction()
