#include "base64.h"

#include <algorithm>
#include <array>

namespace {

// With no table and no branch, the compiler turns the loop into vector instructions.
inline uint8_t character_of(uint8_t sextet) {
  const auto from = [sextet](int8_t least, uint8_t step) -> uint8_t {
    return step & static_cast<uint8_t>(-static_cast<int>(static_cast<int8_t>(sextet) >= least));
  };
  return sextet + 'A' + from(26, 'a' - 'Z' - 1) - from(52, 'z' + 1 - '0') - from(62, '9' + 1 - '+') +
         from(63, '/' - '+' - 1);
}

// Every arm64 processor has such instructions. An x86-64 one is asked which it has.
#ifdef __x86_64__
[[gnu::target_clones("avx2", "sse4.2", "default")]]
#endif
void encode_groups(const uint8_t* __restrict source, size_t groups, uint8_t* __restrict target) {
  for (; groups > 0; groups--, source += 3, target += 4) {
    const unsigned first = source[0];
    const unsigned second = source[1];
    const unsigned third = source[2];
    target[0] = character_of(first >> 2U);
    target[1] = character_of((first & 3U) << 4U | second >> 4U);
    target[2] = character_of((second & 15U) << 2U | third >> 6U);
    target[3] = character_of(third & 63U);
  }
}

}  // namespace

void to_base64(const uint8_t* source, size_t size, uint8_t* target) {
  const size_t groups = size / 3;
  const size_t rest = size % 3;
  encode_groups(source, groups, target);
  if (rest == 0) return;
  std::array<uint8_t, 3> last{};
  std::copy_n(source + 3 * groups, rest, last.begin());
  encode_groups(last.data(), 1, target + 4 * groups);
  std::fill_n(target + 4 * groups + rest + 1, 3 - rest, '=');
}
