#include "writing.h"

#include <algorithm>
#include <map>
#include <memory>

#include "arguments.h"
#include "fatal_signals.h"
#include "writer.h"

namespace {

using Milliseconds = std::chrono::duration<double, std::milli>;

// Never destroyed, since a signal may come while the process exits.
struct Writers {
  // Only the main thread changes the map, so it reads without the lock.
  std::mutex mutex;
  std::map<uint32_t, std::unique_ptr<Writer>> by_id;
  std::optional<SimClock> sim_clock;
}* const writers = new Writers();  // NOLINT(bugprone-throwing-static-initialization,cert-err58-cpp)

Writer& writer_in(const Napi::Value& id) { return *writers->by_id.at(number_in(id)); }

Stamp now() {
  if (writers->sim_clock) return writers->sim_clock->now().value_or(Stamp{});
  timespec time{};
  clock_gettime(CLOCK_REALTIME, &time);
  return {static_cast<int32_t>(time.tv_sec), static_cast<uint32_t>(time.tv_nsec)};
}

void send_last_stops() {
  const std::scoped_lock lock(writers->mutex);
  for (auto& [id, writer] : writers->by_id) writer->stop_for_good();
  for (auto& [id, writer] : writers->by_id)
    while (writer->owes_stop()) std::this_thread::sleep_for(std::chrono::milliseconds(10));
  // Where DDS sends from a thread of its own, as before Humble, the last repeat has not left yet.
  std::this_thread::sleep_for(std::chrono::milliseconds(200));
}

void open_writer(Arguments arguments) {
  auto writer = std::make_unique<Writer>(topic_in(arguments, 1), now);
  const std::scoped_lock lock(writers->mutex);
  writers->by_id[number_in(arguments[0])] = std::move(writer);
}

void close_writer(Arguments arguments) {
  std::unique_lock lock(writers->mutex);
  const auto removed = writers->by_id.extract(number_in(arguments[0]));
  // Closing can wait for readers, and a signal must not wait for that.
  lock.unlock();
}

Writer::Stop stop_in(Arguments arguments) {
  const auto cdr = arguments[2].As<Napi::Buffer<uint8_t>>();
  const auto delays = arguments[4].As<Napi::Array>();
  Writer::Stop stop{{cdr.Data(), cdr.Data() + cdr.Length()}, number_in(arguments[3]), {}};
  if (delays.Length() == 0 || (stop.stamp_at > 0 && stop.stamp_at + sizeof(Stamp) > stop.cdr.size()))
    throw std::runtime_error("the stop is malformed");
  const auto start = Writer::Clock::now();
  for (uint32_t index = 0; index < delays.Length(); index++) {
    const Milliseconds delay(delays.Get(index).As<Napi::Number>().DoubleValue());
    stop.times.push_back(start + std::chrono::duration_cast<Writer::Clock::duration>(delay));
  }
  return stop;
}

void write_message(Arguments arguments) {
  const auto cdr = arguments[1].As<Napi::Buffer<uint8_t>>();
  std::optional<Writer::Stop> stop;
  if (arguments.Length() > 2) {
    // Not sooner, so that a plugin that drives nothing leaves every signal as it was.
    static std::once_flag once;
    std::call_once(once, on_fatal_signal, send_last_stops);
    stop = stop_in(arguments);
  }
  writer_in(arguments[0]).write(cdr.Data(), cdr.Length(), std::move(stop));
}

void send_stop_now(Arguments arguments) { writer_in(arguments[0]).send_stop_now(); }

Napi::Value owes_stop(Arguments arguments) {
  return Napi::Boolean::New(arguments.Env(), writer_in(arguments[0]).owes_stop());
}

Napi::Value take_stop_failure(Arguments arguments) {
  return Napi::String::New(arguments.Env(), writer_in(arguments[0]).take_failure());
}

Napi::Value matched_readers(Arguments arguments) {
  return Napi::Number::New(arguments.Env(), static_cast<double>(writer_in(arguments[0]).matched_readers()));
}

Napi::Value is_acknowledged(Arguments arguments) {
  return Napi::Boolean::New(arguments.Env(), writer_in(arguments[0]).is_acknowledged());
}

void follow_clock(Arguments arguments) { writers->sim_clock.emplace(topic_in(arguments, 0)); }

void leave_clock(Arguments /*arguments*/) { writers->sim_clock.reset(); }

Napi::Value sim_time(Arguments arguments) {
  const auto stamp = writers->sim_clock ? writers->sim_clock->now() : std::nullopt;
  if (!stamp) return arguments.Env().Undefined();
  auto time = Napi::Object::New(arguments.Env());
  time["sec"] = stamp->sec;
  time["nanosec"] = stamp->nanosec;
  return time;
}

}  // namespace

void export_writing(Napi::Env env, Napi::Object exports) {
  exports["openWriter"] = Napi::Function::New<open_writer>(env);
  exports["closeWriter"] = Napi::Function::New<close_writer>(env);
  exports["write"] = Napi::Function::New<write_message>(env);
  exports["sendStopNow"] = Napi::Function::New<send_stop_now>(env);
  exports["owesStop"] = Napi::Function::New<owes_stop>(env);
  exports["takeStopFailure"] = Napi::Function::New<take_stop_failure>(env);
  exports["matchedReaders"] = Napi::Function::New<matched_readers>(env);
  exports["isAcknowledged"] = Napi::Function::New<is_acknowledged>(env);
  exports["followClock"] = Napi::Function::New<follow_clock>(env);
  exports["leaveClock"] = Napi::Function::New<leave_clock>(env);
  exports["simTime"] = Napi::Function::New<sim_time>(env);
}
