#pragma once

#include <cstddef>
#include <cstdint>

// Writes four characters for every three bytes, with padding.
void to_base64(const uint8_t* source, size_t size, uint8_t* target);
