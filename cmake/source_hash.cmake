# rainfade_hash_sources(TARGET) gives TARGET the header "source_hash.hpp". Its kSourceHash is of
# every file that can decide a result, so it is the same for one version on any processor.
#
# At build time this file runs again, as a script, to write the header.
macro(list_sources root)
  set(patterns "")
  foreach(folder channel common lab proto receiver sender)
    foreach(extension cpp hpp proto toml)
      list(APPEND patterns "${root}/${folder}/*.${extension}")
    endforeach()
  endforeach()
  file(GLOB_RECURSE sources ${ARGN} ${patterns})
endmacro()

if(CMAKE_SCRIPT_MODE_FILE)
  list_sources("${ROOT}")
  set(hash "")
  foreach(source IN LISTS sources)
    file(SHA256 "${source}" of_file)
    string(SHA256 hash "${hash}${of_file}")
  endforeach()
  file(WRITE "${OUTPUT}"
    "#pragma once\nnamespace rainfade {\ninline constexpr const char* kSourceHash = \"${hash}\";\n}\n")
  return()
endif()

function(rainfade_hash_sources target)
  list_sources("${PROJECT_SOURCE_DIR}" CONFIGURE_DEPENDS)
  set(header "${RAINFADE_GENERATED}/source_hash.hpp")
  add_custom_command(OUTPUT "${header}"
    COMMAND "${CMAKE_COMMAND}" "-DROOT=${PROJECT_SOURCE_DIR}" "-DOUTPUT=${header}"
            -P "${CMAKE_CURRENT_FUNCTION_LIST_FILE}"
    DEPENDS ${sources} "${CMAKE_CURRENT_FUNCTION_LIST_FILE}"
    VERBATIM)
  target_sources(${target} PRIVATE "${header}")
endfunction()
