# What `cmake --install` and the two Debian packages hold.
include(GNUInstallDirs)
include(CMakePackageConfigHelpers)

install(TARGETS ${RAINFADE_PROGRAMS} COMPONENT programs)
install(FILES README.md DESTINATION "${CMAKE_INSTALL_DOCDIR}" COMPONENT programs)
install(DIRECTORY docs DESTINATION "${CMAKE_INSTALL_DOCDIR}" COMPONENT programs)
foreach(program IN LISTS RAINFADE_PROGRAMS)
  install(FILES deploy/packaging/completion.bash RENAME ${program}
    DESTINATION "${CMAKE_INSTALL_DATADIR}/bash-completion/completions" COMPONENT programs)
endforeach()

# The pages come from the programs' own help, so they are made once those are built.
set(pages "${PROJECT_BINARY_DIR}/man1")
install(CODE "execute_process(COMMAND [[${PROJECT_SOURCE_DIR}/deploy/packaging/make-man-pages]]
  [[${CMAKE_RUNTIME_OUTPUT_DIRECTORY}]] [[${pages}]] COMMAND_ERROR_IS_FATAL ANY)" COMPONENT programs)
install(DIRECTORY "${pages}" DESTINATION "${CMAKE_INSTALL_MANDIR}" COMPONENT programs)

set(package "${CMAKE_INSTALL_LIBDIR}/cmake/rainfade")
set_target_properties(rainfade_command PROPERTIES EXPORT_NAME rainfade)
install(TARGETS rainfade_command rainfade_import rainfade_systems rainfade_system_files rainfade_sweep
  rainfade_lab rainfade_sender rainfade_channel
  rainfade_receiver rainfade_sender_transport rainfade_receiver_transport rainfade_net rainfade_video
  rainfade_common rainfade_coding rainfade_grpc rainfade_proto
  EXPORT targets ARCHIVE DESTINATION "${CMAKE_INSTALL_LIBDIR}/rainfade" COMPONENT dev)
install(EXPORT targets NAMESPACE rainfade:: DESTINATION "${package}" COMPONENT dev)
install(DIRECTORY lab/include/ TYPE INCLUDE COMPONENT dev)
write_basic_package_version_file(rainfade-config-version.cmake COMPATIBILITY AnyNewerVersion)
install(FILES cmake/rainfade-config.cmake cmake/dependencies.cmake
  "${PROJECT_BINARY_DIR}/rainfade-config-version.cmake" DESTINATION "${package}" COMPONENT dev)
install(DIRECTORY examples DESTINATION "${CMAKE_INSTALL_DOCDIR}" COMPONENT dev)

set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The rainfade project")
set(CPACK_PACKAGE_DESCRIPTION_SUMMARY "testbed for video over bad links")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEB_COMPONENT_INSTALL ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION video)
set(CPACK_DEBIAN_ENABLE_COMPONENT_DEPENDS ON)
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_NAME rainfade)
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_SHLIBDEPS ON)
# The systems that `rainfade compare` ships.
set(CPACK_DEBIAN_PROGRAMS_PACKAGE_RECOMMENDS "chromium | chromium-browser, gstreamer1.0-libav, \
gstreamer1.0-plugins-bad, gstreamer1.0-plugins-good, gstreamer1.0-plugins-ugly, gstreamer1.0-tools, \
python3-gst-1.0, rist-tools")
set(CPACK_DEBIAN_PROGRAMS_DESCRIPTION
  "A sender, a lossy channel and a receiver, live or in seeded virtual time.")
set(CPACK_COMPONENT_DEV_DEPENDS programs)
set(CPACK_DEBIAN_DEV_DESCRIPTION
  "The header, static libraries and CMake package for adding a concealer, a channel model or a congestion controller.")
set(CPACK_DEBIAN_DEV_PACKAGE_DEPENDS "pkgconf | pkg-config, libavcodec-dev, libavdevice-dev, \
libavfilter-dev, libavformat-dev, libswscale-dev, libcli11-dev, libfmt-dev, libgrpc++-dev, libhwy-dev, \
libisal-dev, libpcap-dev, libprotobuf-dev, libsdl2-dev, libsodium-dev, libspdlog-dev, libtomlplusplus-dev, \
libsrtp2-dev, libx264-dev, libx265-dev, nlohmann-json3-dev")
include(CPack)
