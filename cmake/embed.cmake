# rainfade_embed(TARGET NAME FILE...) places text files inside TARGET. The header
# "embedded/NAME.hpp" declares NAME(), which lists them in the order given.
#
# At build time this file runs again, as a script, to write the source.
if(CMAKE_SCRIPT_MODE_FILE)
  set(entries "")
  foreach(path IN LISTS FILES)
    file(READ "${path}" text)
    get_filename_component(file_name "${path}" NAME)
    string(APPEND entries "    {\"${file_name}\", R\"embedded(${text})embedded\"},\n")
  endforeach()
  file(WRITE "${OUTPUT}"
    "#include \"embedded/${NAME}.hpp\"\n"
    "std::span<const rainfade::EmbeddedFile> rainfade::${NAME}() {\n"
    "  static constexpr EmbeddedFile kFiles[] = {\n${entries}  };\n"
    "  return kFiles;\n"
    "}\n")
  return()
endif()

function(rainfade_embed target name)
  set(stem "${RAINFADE_GENERATED}/embedded/${name}")
  list(TRANSFORM ARGN PREPEND "${CMAKE_CURRENT_SOURCE_DIR}/" OUTPUT_VARIABLE files)
  file(CONFIGURE OUTPUT "${stem}.hpp" @ONLY CONTENT [[
#pragma once
#include <span>
#include "common/base/embedded.hpp"
namespace rainfade {
std::span<const EmbeddedFile> @name@();
}
]])
  add_custom_command(OUTPUT "${stem}.cpp"
    COMMAND "${CMAKE_COMMAND}" "-DNAME=${name}" "-DOUTPUT=${stem}.cpp" "-DFILES=${files}"
            -P "${CMAKE_CURRENT_FUNCTION_LIST_FILE}"
    DEPENDS ${files} "${CMAKE_CURRENT_FUNCTION_LIST_FILE}"
    VERBATIM)
  target_sources(${target} PRIVATE "${stem}.cpp")
  set_source_files_properties("${stem}.cpp" PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
endfunction()
