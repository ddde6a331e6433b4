find_package(Armadillo REQUIRED)
find_package(LAPACK REQUIRED)
find_package(Eigen3 3.4 REQUIRED NO_MODULE)
find_package(fmt REQUIRED)

file(GLOB sources CONFIGURE_DEPENDS *.cpp)
add_library(diracflow_design STATIC ${sources})
add_library(diracflow::design ALIAS diracflow_design)
set_target_properties(diracflow_design PROPERTIES EXPORT_NAME design)
target_compile_features(diracflow_design PUBLIC cxx_std_17)
target_include_directories(diracflow_design PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_include_directories(diracflow_design SYSTEM PUBLIC $<BUILD_INTERFACE:${ARMADILLO_INCLUDE_DIRS}>)
target_link_libraries(diracflow_design
    PUBLIC diracflow::runtime ${ARMADILLO_LIBRARIES} LAPACK::LAPACK
    PRIVATE $<BUILD_INTERFACE:Eigen3::Eigen> fmt::fmt)
diracflow_warnings(diracflow_design)
