find_library(OPENBLAS_LIBRARY openblas)
find_library(CHOLMOD_LIBRARY cholmod)
find_path(CHOLMOD_INCLUDE_DIR cholmod.h PATH_SUFFIXES suitesparse)
if(NOT OPENBLAS_LIBRARY OR NOT CHOLMOD_LIBRARY OR NOT CHOLMOD_INCLUDE_DIR)
    return()
endif()
find_package(Eigen3 3.4 REQUIRED NO_MODULE)

# The peers get this processor's whole instruction set. They are a library of their own with hidden
# symbols, so that their Eigen code and the design library's never stand in for each other.
add_library(diracflow_peers SHARED EXCLUDE_FROM_ALL peers/dirac.cpp peers/general.cpp peers/ohm.cpp)
set_target_properties(diracflow_peers PROPERTIES CXX_VISIBILITY_PRESET hidden
                      VISIBILITY_INLINES_HIDDEN ON UNITY_BUILD ON UNITY_BUILD_MODE BATCH)
target_compile_features(diracflow_peers PRIVATE cxx_std_17)
# GCC 12 warns of its own AVX-512 header, and of attributes that vector types lose in templates.
target_compile_options(diracflow_peers PRIVATE -O3 -march=native -ffp-contract=fast
    $<$<CXX_COMPILER_ID:GNU>:-Wno-uninitialized -Wno-maybe-uninitialized -Wno-ignored-attributes>)
target_include_directories(diracflow_peers SYSTEM PRIVATE ${CHOLMOD_INCLUDE_DIR})
target_link_libraries(diracflow_peers PRIVATE Eigen3::Eigen ${CHOLMOD_LIBRARY} ${OPENBLAS_LIBRARY})
diracflow_warnings(diracflow_peers)

add_executable(diracflow_bench EXCLUDE_FROM_ALL main.cpp workloads.cpp timing.cpp)
target_include_directories(diracflow_bench PRIVATE ${PROJECT_SOURCE_DIR}/tests)
target_compile_definitions(diracflow_bench PRIVATE DIRACFLOW_DATA_DIR="${DIRACFLOW_DATA_DIR}")
target_link_libraries(diracflow_bench PRIVATE diracflow_tools diracflow_peers)
diracflow_warnings(diracflow_bench)
