/* board.h for QEMU's mps2-an386, which has no IMU and no motors. Each place marked YOUR BOARD says what yours must do.
 *
 * The readings come from the file ticks.bin, with an ascento_measurement and an ascento_command for each tick. The
 * results go to results.bin. Without ticks.bin, it gives the readings of a robot that stands still, for a second.
 */
#include <stdint.h>
#include <string.h>

#include "board.h"

/* SysTick counts down at the processor's clock. With -icount shift=0, QEMU runs one instruction per nanosecond. */
#define SYSTICK ((volatile uint32_t *)0xE000E010)
enum { CONTROL, RELOAD, COUNT, TIMER_MASK = 0xFFFFFF, CLOCK_HZ = 25000000 };
enum { OPEN = 0x01, PRINT = 0x04, WRITE = 0x05, READ = 0x06, EXIT = 0x18 }; /* Semihosting: the host does these. */
static const uint32_t PERIOD = (uint32_t)(ASCENTO_PERIOD * CLOCK_HZ), UNTOUCHED = 0xA5A5A5A5;

extern uint32_t stack_start[], stack_end[];
static struct { ascento_measurement measurement; ascento_command command; } tick;
static struct { ascento_real torques[ASCENTO_MOTORS]; int32_t fault, instructions; } result;
static int input, output;
static uint32_t ticks, due, began, most_instructions;

static int host(int operation, const void *arguments) {
  register int r0 __asm__("r0") = operation;
  register const void *r1 __asm__("r1") = arguments;
  __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
  return r0;
}

static int on_file(int operation, uintptr_t a, uintptr_t b, uintptr_t c) {
  uintptr_t arguments[] = {a, b, c};
  return host(operation, arguments);
}

static void print(const char *label, uint32_t number) {
  char text[12] = "", *digit = text + 10;
  *digit = '\n';
  do *--digit = (char)('0' + number % 10);
  while (number /= 10);
  host(PRINT, label);
  host(PRINT, digit);
}

static uint32_t since(uint32_t count) { return (count - SYSTICK[COUNT]) & TIMER_MASK; }

void board_start(void) {
  /* YOUR BOARD: set up the clock, the IMU, the motors' bus and a watchdog. Wait until every device has answered. */
  uint32_t *in_use;
  __asm__ volatile("mov %0, sp" : "=r"(in_use));
  for (volatile uint32_t *word = stack_start; word < in_use; word++) *word = UNTOUCHED;
  input = on_file(OPEN, (uintptr_t) "ticks.bin", 1, strlen("ticks.bin"));
  output = input < 0 ? -1 : on_file(OPEN, (uintptr_t) "results.bin", 5, strlen("results.bin"));
  SYSTICK[RELOAD] = TIMER_MASK;
  SYSTICK[COUNT] = 0;
  SYSTICK[CONTROL] = 5;
  due = SYSTICK[COUNT];
}

int board_wait(ascento_measurement *measurement) {
  if (input >= 0) { /* A replay has its own times, and runs as fast as it can. */
    if (on_file(READ, (uintptr_t)input, (uintptr_t)&tick, sizeof tick) != 0) return 0;
    measurement->dt = tick.measurement.dt;
    return 1;
  }
  while (since(due) < PERIOD) {
    for (volatile int i = 0; i < 100; i++) {} /* The emulator is slow to read its timer. */
  }
  due = (due - PERIOD) & TIMER_MASK;
  measurement->dt = (ascento_real)ASCENTO_PERIOD;
  static const ascento_measurement standing = ASCENTO_STANDING;
  tick.measurement = standing;
  return ticks < CLOCK_HZ / PERIOD;
}

void board_read_imu(ascento_measurement *measurement) {
  /* YOUR BOARD: read the gyro and the accelerometer, in the IMU's own frame. Leave the orientation at zero unless the
   * IMU gives one. */
  memcpy(measurement->orientation, tick.measurement.orientation, sizeof measurement->orientation);
  memcpy(measurement->angular_velocity, tick.measurement.angular_velocity, sizeof measurement->angular_velocity);
  memcpy(measurement->linear_acceleration, tick.measurement.linear_acceleration, sizeof measurement->linear_acceleration);
}

void board_read_motors(ascento_measurement *measurement) {
  /* YOUR BOARD: read each motor's angle and speed at its joint, in the order and with the signs that ascento.h gives. */
  memcpy(measurement->motor_positions, tick.measurement.motor_positions, sizeof measurement->motor_positions);
  memcpy(measurement->motor_velocities, tick.measurement.motor_velocities, sizeof measurement->motor_velocities);
}

void board_read_command(ascento_command *command) {
  /* YOUR BOARD: read the remote control. Set command->stop if a device has gone silent or reports a fault. */
  *command = tick.command;
  began = SYSTICK[COUNT];
}

void board_write_motors(const ascento_real torques[ASCENTO_MOTORS], int fault) {
  /* YOUR BOARD: send the torques, or with a fault switch the motors off. Then feed the watchdog. */
  uint32_t instructions = since(began) * (1000000000 / CLOCK_HZ);
  if (instructions > most_instructions) most_instructions = instructions;
  memcpy(result.torques, torques, sizeof result.torques);
  result.fault = fault;
  result.instructions = (int32_t)instructions;
  if (output >= 0) on_file(WRITE, (uintptr_t)output, (uintptr_t)&result, sizeof result);
  ticks++;
}

void board_stop(int crashed) {
  /* YOUR BOARD: switch the motors off. */
  const uint32_t *deepest = stack_start;
  while (*deepest == UNTOUCHED) deepest++;
  print("ticks: ", ticks);
  print("fault: ", (uint32_t)result.fault);
  print("most instructions in a tick: ", most_instructions);
  print("bytes of stack: ", (uint32_t)(stack_end - deepest) * sizeof *deepest);
  host(EXIT, (const void *)(crashed || deepest == stack_start ? 0x20023 : 0x20026)); /* An error, or a normal end. */
}
