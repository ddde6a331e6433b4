// CRC-32 as in zlib. A microcontroller takes four bits at a time, for a table of 64 bytes. A 64-bit
// machine, whose plans can be large, takes eight bytes at a time.
#include "diracflow_toolchain.hpp"
#if DIRACFLOW_CAN_BUILD

#include "diracflow_bits.hpp"
#include "diracflow_format.hpp"

namespace diracflow::format {
namespace {

constexpr bool roomy = sizeof(void*) >= 8;
constexpr uint32_t step_bits = roomy ? 8 : 4;
constexpr uint32_t step_mask = (1U << step_bits) - 1;
constexpr uint32_t slices = roomy ? 8 : 1;

// entries[s][x] is the effect of x followed by s zero bytes.
struct CrcTable {
    uint32_t entries[slices][step_mask + 1]{};
    constexpr CrcTable() {
        for (uint32_t x = 0; x <= step_mask; ++x) {
            uint32_t crc = x;
            for (auto& slice : entries) {
                for (uint32_t bit = 0; bit < step_bits; ++bit) {
                    crc = (crc >> 1U) ^ ((crc & 1U) != 0 ? 0xedb88320U : 0);
                }
                slice[x] = crc;
            }
        }
    }
};

} // namespace

uint32_t checksum(const unsigned char* bytes, size_t count) {
    static constexpr CrcTable table;
    uint32_t crc = ~0U;
    for (; roomy && count >= slices; count -= slices, bytes += slices) {
        uint32_t next = 0;
        DIRACFLOW_UNROLL
        for (uint32_t k = 0; k < slices; ++k) {
            next ^=
                table.entries[slices - 1 - k][(bytes[k] ^ (k < 4 ? crc >> 8 * k : 0)) & step_mask];
        }
        crc = next;
    }
    for (; count != 0; --count, ++bytes) {
        crc ^= *bytes;
        for (uint32_t bit = 0; bit < 8; bit += step_bits) {
            crc = (crc >> step_bits) ^ table.entries[0][crc & step_mask];
        }
    }
    return ~crc;
}

} // namespace diracflow::format

DIRACFLOW_END_OF_FILE
#endif
