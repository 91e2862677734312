# cmake -B build --toolchain cortex-m4.cmake && cmake --build build
cmake_minimum_required(VERSION 3.24)
project(meter C)

# Built by `cargo build --release --target thumbv7em-none-eabihf -p fmpc-c`.
set(FMPC_LIBRARY ${CMAKE_CURRENT_SOURCE_DIR}/../../target/thumbv7em-none-eabihf/release/libfmpc.a
    CACHE FILEPATH "The path of libfmpc.a")
add_library(fmpc STATIC IMPORTED)
set_target_properties(fmpc PROPERTIES
    IMPORTED_LOCATION ${FMPC_LIBRARY}
    INTERFACE_INCLUDE_DIRECTORIES ${CMAKE_CURRENT_SOURCE_DIR}/../include)

add_executable(meter meter.c board.c)
target_compile_options(meter PRIVATE -std=c99 -Os -Wall -Wextra -ffreestanding -ffunction-sections)
target_link_libraries(meter PRIVATE fmpc)
# Without `--gc-sections`, the image would hold all of the library.
target_link_options(meter PRIVATE
    -nostdlib -T${CMAKE_CURRENT_SOURCE_DIR}/board.ld LINKER:--gc-sections,-z,noexecstack)
