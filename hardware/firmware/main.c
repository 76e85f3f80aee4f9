/* The control loop. All that depends on your hardware is behind board.h. */
#include "ascento.h"
#include "board.h"

static ascento_controller controller;

int main(void) {
  static ascento_measurement measurement;
  static ascento_command command;
  ascento_real torques[ASCENTO_MOTORS];

  board_start();
  ascento_reset(&controller);
  while (board_wait(&measurement)) {
    board_read_imu(&measurement);
    board_read_motors(&measurement);
    board_read_command(&command);
    int fault = ascento_step(&controller, &measurement, &command, torques);
    board_write_motors(torques, fault);
  }
  board_stop(0);
  return 0;
}
