# find_package(rainfade) gives the target rainfade::rainfade, and the header <rainfade/extension.hpp>.
include("${CMAKE_CURRENT_LIST_DIR}/dependencies.cmake")
include("${CMAKE_CURRENT_LIST_DIR}/targets.cmake")
