add_executable(paper experiment.cpp main.cpp)
target_link_libraries(paper PRIVATE diracflow_tools)
set_target_properties(paper PROPERTIES RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR})
diracflow_warnings(paper)
