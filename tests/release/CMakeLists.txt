# Programs and command lines written against a release. A release's folder is never edited: a
# failure here is a broken promise.
add_executable(release_firmware 0.1/firmware.c 0.1/exported/flow.c 0.1/exported/rig.c)
target_include_directories(release_firmware PRIVATE 0.1/exported)
target_link_libraries(release_firmware PRIVATE diracflow::runtime m)
set_target_properties(release_firmware PROPERTIES UNITY_BUILD OFF)
add_test(NAME "release: firmware written against 0.1" COMMAND release_firmware)

add_executable(release_design 0.1/design.cpp)
target_link_libraries(release_design PRIVATE diracflow::design)
target_compile_options(release_design PRIVATE -O0)
add_test(NAME "release: a design program written against 0.1" COMMAND release_design)

add_test(NAME "release: the files of 0.1 are unedited" COMMAND sha256sum --check --quiet SHA256SUMS
         WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}/0.1)
