# Run at install time, with `docs` and `sources` as the two folders, so that every link in the
# installed pages leads somewhere.
foreach(folder docs sources)
    cmake_path(ABSOLUTE_PATH ${folder} BASE_DIRECTORY "${CMAKE_INSTALL_PREFIX}")
    set(${folder} "$ENV{DESTDIR}${${folder}}")
    cmake_path(ABSOLUTE_PATH ${folder} NORMALIZE)
endforeach()

# The pages expect these beside them, as in a checkout.
foreach(name examples include toolchains)
    file(RELATIVE_PATH target "${docs}" "${sources}/${name}")
    file(CREATE_LINK "${target}" "${docs}/${name}" SYMBOLIC)
endforeach()

# A link into the rest of the checkout becomes its plain text.
file(GLOB pages "${docs}/*.md" "${docs}/docs/*.md")
foreach(page IN LISTS pages)
    cmake_path(GET page PARENT_PATH folder)
    file(READ "${page}" text)
    string(REGEX MATCHALL "\\(([A-Za-z0-9_./-]+)(#[A-Za-z0-9_-]*)?\\)" links "${text}")
    list(REMOVE_DUPLICATES links)
    foreach(link IN LISTS links)
        string(REGEX REPLACE "^\\(([^#)]*).*" "\\1" path "${link}")
        if(NOT EXISTS "${folder}/${path}")
            string(REGEX REPLACE "([().])" "\\\\\\1" pattern "${link}")
            string(REGEX REPLACE "\\[([^][]*)\\]${pattern}" "\\1" text "${text}")
        endif()
    endforeach()
    file(WRITE "${page}" "${text}")
endforeach()
