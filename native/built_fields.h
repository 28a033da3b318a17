#pragma once

// Reads the description of a message that its package's build has compiled in.

#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

#include "ros.h"

struct BuiltField {
  std::string name;
  int type_id;
  // The full name of a nested message, with "__" between its parts.
  std::string message;
  bool is_array;
  size_t array_size;
  bool is_bounded;
};

namespace introspection {

struct TypeSupport {
  const char* identifier;
  const void* data;
};

struct Member {
  const char* name;
  uint8_t type_id;
  size_t string_bound;
  const TypeSupport* nested;
  // From Jazzy on, a flag for keys stands before that for arrays.
  std::array<bool, 2> flags;
  size_t array_size;
  bool is_bounded;
  uint32_t offset;
  // Pointers follow, of which Humble added two.
};

struct Members {
  const char* name_space;
  const char* name;
  uint32_t count;
  size_t size;
  // The same goes for the pointer to the members.
  std::array<const uint8_t*, 2> members;
};

}  // namespace introspection

inline std::vector<BuiltField> built_fields(const introspection::TypeSupport& type) {
  const auto& message = *static_cast<const introspection::Members*>(type.data);
  const size_t place = ros::features.has_keys ? 1 : 0;
  const size_t stride = sizeof(introspection::Member) + ros::features.pointers_per_field * sizeof(void*);
  std::vector<BuiltField> fields;
  for (uint32_t index = 0; index < message.count; index++) {
    const auto& member = *reinterpret_cast<const introspection::Member*>(message.members[place] + index * stride);
    const auto* nested =
        member.nested == nullptr ? nullptr : static_cast<const introspection::Members*>(member.nested->data);
    fields.push_back({member.name, member.type_id,
                      nested == nullptr ? "" : std::string(nested->name_space) + "__" + nested->name,
                      member.flags[place], member.array_size, member.is_bounded});
  }
  return fields;
}
