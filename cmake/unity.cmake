# With RAINFADE_UNITY, each target of ours is compiled as one source file (a unity build), since most
# of the time for a small file goes on the libraries' headers.
#
# A source that differs from the last commit is left out of its target's file. The first edit to it
# therefore compiles that target once more, and each later edit only the source itself.

# With more than this many changed, as in a merge, compiling each alone would be the slower way.
set(most_compiled_alone 8)

function(list_edited_sources result)
  execute_process(COMMAND git diff --name-only --relative --diff-filter=M HEAD -- "*.cpp"
    WORKING_DIRECTORY "${PROJECT_SOURCE_DIR}" OUTPUT_VARIABLE edited ERROR_QUIET
    OUTPUT_STRIP_TRAILING_WHITESPACE)
  string(REPLACE "\n" ";" edited "${edited}")
  list(TRANSFORM edited PREPEND "${PROJECT_SOURCE_DIR}/")
  list(LENGTH edited count)
  if(count GREATER most_compiled_alone)
    set(edited "")
  endif()
  set(${result} "${edited}" PARENT_SCOPE)
endfunction()

if(RAINFADE_UNITY)
  set(CMAKE_UNITY_BUILD ON)
  set(CMAKE_UNITY_BUILD_BATCH_SIZE 0)
  # GCC takes each included source for a header, where a member of a file-local type is suspect.
  add_compile_options($<$<CXX_COMPILER_ID:GNU>:-Wno-subobject-linkage>)
endif()

# Call it once every folder has been added.
function(rainfade_compile_edited_sources_alone)
  list_edited_sources(edited)
  get_directory_property(folders SUBDIRECTORIES)
  if(RAINFADE_UNITY AND edited)
    set_source_files_properties(${edited} DIRECTORY ${folders} PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
  endif()
endfunction()
