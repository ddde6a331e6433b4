# The manual's commands must print what the manual shows.
set(installed ${CMAKE_CURRENT_SOURCE_DIR}/installed.sh ${PROJECT_BINARY_DIR})
add_test(NAME "docs: the README's commands" COMMAND ${installed} README.md)
add_test(NAME "docs: the tutorial's commands" COMMAND ${installed} docs/tutorial.md)
set_tests_properties("docs: the tutorial's commands" PROPERTIES LABELS firmware)
