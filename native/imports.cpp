#include "imports.h"

#include <dlfcn.h>
#include <link.h>

#include "writable.h"

namespace {

// The loader has turned these entries into addresses. NOLINTBEGIN(performance-no-int-to-ptr)
template <typename Entry>
const Entry* table_of(const link_map& library, Elf64_Sxword tag) {
  for (const Elf64_Dyn* entry = library.l_ld; entry->d_tag != DT_NULL; entry++)
    if (entry->d_tag == tag) return reinterpret_cast<const Entry*>(entry->d_un.d_ptr);
  return nullptr;
}

void redirect_in(const link_map& library, std::string_view function, void* ours) {
  const auto* imports = table_of<Elf64_Rela>(library, DT_JMPREL);
  const auto* symbols = table_of<Elf64_Sym>(library, DT_SYMTAB);
  const auto* names = table_of<char>(library, DT_STRTAB);
  const size_t count = reinterpret_cast<size_t>(table_of<char>(library, DT_PLTRELSZ)) / sizeof(Elf64_Rela);
  for (const Elf64_Rela* import = imports; import != imports + count; import++) {
    auto* slot = reinterpret_cast<void**>(library.l_addr + import->r_offset);
    if (function == names + symbols[ELF64_R_SYM(import->r_info)].st_name && make_writable(slot)) *slot = ours;
  }
}
// NOLINTEND(performance-no-int-to-ptr)

}  // namespace

void redirect_import(std::string_view library, std::string_view function, void* ours) {
  link_map* each = nullptr;
  if (dlinfo(dlopen(nullptr, RTLD_LAZY), RTLD_DI_LINKMAP, static_cast<void*>(&each)) != 0) return;
  for (; each != nullptr; each = each->l_next)
    if (std::string_view(each->l_name).find(library) != std::string_view::npos) redirect_in(*each, function, ours);
}
