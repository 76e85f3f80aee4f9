/* What main.c needs of a board. board_qemu.c has it for the emulator. Write a file like it for your own board. */
#ifndef BOARD_H
#define BOARD_H

#include "ascento.h"

/* Sets up the timer, the IMU and the motors. The motors stay off. */
void board_start(void);

/* Waits for the next tick, one ASCENTO_PERIOD after the last, and sets dt. Returns 0 to end the run. */
int board_wait(ascento_measurement *measurement);

void board_read_imu(ascento_measurement *measurement);
void board_read_motors(ascento_measurement *measurement);
void board_read_command(ascento_command *command);

/* With a fault, the torques are zero, and the motors should be switched off. */
void board_write_motors(const ascento_real torques[ASCENTO_MOTORS], int fault);

/* Switches the motors off for good: at the end of a run, or with `crashed` after a fault of the processor. */
void board_stop(int crashed);

#endif
