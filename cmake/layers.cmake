# rainfade_layer(TARGET FOLDER...) lets TARGET include from common/ and those folders only.
#
# Headers are included by their path from the root, but the root is on no include path. Each layer
# gets a folder of links instead, so that an include against the design fails to compile.
function(rainfade_layer target)
  foreach(folder common ${ARGN})
    set(view "${PROJECT_BINARY_DIR}/layers/${folder}")
    file(MAKE_DIRECTORY "${view}")
    file(CREATE_LINK "${PROJECT_SOURCE_DIR}/${folder}" "${view}/${folder}" SYMBOLIC)
    target_include_directories(${target} PUBLIC "$<BUILD_INTERFACE:${view}>")
  endforeach()
  target_compile_options(${target} PRIVATE -Wall -Wextra $<$<BOOL:${RAINFADE_WERROR}>:-Werror>)
endfunction()
