#include "old_fast_dds.h"

#include <cstring>

#include "imports.h"

namespace old_fast_dds {
namespace {

// Foxy uses Fast DDS's classes Subscriber and Publisher, and Galactic uses DataReader and DataWriter. The methods of
// the first return a bool, and those of the second a code that is 0 for success.
constexpr const char* kFoxyTake = "_ZN8eprosima8fastrtps10Subscriber12takeNextDataEPvPNS0_12SampleInfo_tE";
constexpr const char* kFoxyWriterOf = "_ZN16rmw_fastrtps_cpp13get_publisherEP15rmw_publisher_t";
constexpr const char* kFoxyWait = "_ZN8eprosima8fastrtps9Publisher18wait_for_all_ackedERKNS0_6Time_tE";
constexpr size_t kFoxyIdentityOffset = 56;
constexpr const char* kGalacticTake = "_ZN8eprosima7fastdds3dds10DataReader16take_next_sampleEPvPNS1_10SampleInfoE";
constexpr const char* kGalacticWriterOf = "_ZN16rmw_fastrtps_cpp14get_datawriterEP15rmw_publisher_t";
constexpr const char* kGalacticWait =
    "_ZN8eprosima7fastdds3dds10DataWriter24wait_for_acknowledgmentsERKNS_8fastrtps6Time_tE";
constexpr size_t kGalacticIdentityOffset = 88;

struct SampleIdentity {
  ros::Gid publisher;
  uint32_t sequence_high;
  uint32_t sequence_low;
};

struct Functions {
  Library rmw{"librmw_fastrtps_cpp.so"};
  bool (*foxy_take)(void* reader, void* data, uint8_t* info) = rmw.find_if_present(kFoxyTake);
  void* (*foxy_writer_of)(const ros::Entity*) = rmw.find_if_present(kFoxyWriterOf);
  bool (*foxy_wait)(void* writer, const ros::Opaque* duration) = rmw.find_if_present(kFoxyWait);
  uint32_t (*galactic_take)(void* reader, void* data, uint8_t* info) = rmw.find_if_present(kGalacticTake);
  void* (*galactic_writer_of)(const ros::Entity*) = rmw.find_if_present(kGalacticWriterOf);
  uint32_t (*galactic_wait)(void* writer, const ros::Opaque* duration) = rmw.find_if_present(kGalacticWait);
};

const Functions& call() {
  static const auto* functions = new Functions();
  return *functions;
}

thread_local SampleIdentity just_taken{};

bool our_foxy_take(void* reader, void* data, uint8_t* info) {
  const bool is_taken = call().foxy_take(reader, data, info);
  if (is_taken) std::memcpy(&just_taken, info + kFoxyIdentityOffset, sizeof just_taken);
  return is_taken;
}

uint32_t our_galactic_take(void* reader, void* data, uint8_t* info) {
  const uint32_t code = call().galactic_take(reader, data, info);
  if (code == 0) std::memcpy(&just_taken, info + kGalacticIdentityOffset, sizeof just_taken);
  return code;
}

}  // namespace

void keep_sequence_numbers() {
  call();
  redirect_import("/librmw_fastrtps_shared_cpp.so", kFoxyTake, &our_foxy_take);
  redirect_import("/librmw_fastrtps_shared_cpp.so", kGalacticTake, &our_galactic_take);
}

// With another layout than we know, the publisher would not fit either.
int64_t sequence_number(const ros::Gid& publisher) {
  if (just_taken.publisher != publisher) return 0;
  return static_cast<int64_t>(uint64_t{just_taken.sequence_high} << 32U | just_taken.sequence_low);
}

bool is_acknowledged(const ros::Entity& publisher) {
  static constexpr ros::Opaque kNoTime;
  const Functions& dds = call();
  if (void* writer = dds.foxy_writer_of == nullptr ? nullptr : dds.foxy_writer_of(&publisher))
    return dds.foxy_wait(writer, &kNoTime);
  if (void* writer = dds.galactic_writer_of == nullptr ? nullptr : dds.galactic_writer_of(&publisher))
    return dds.galactic_wait(writer, &kNoTime) == 0;
  return true;
}

}  // namespace old_fast_dds
