(* The PLC side of vialibera's watchdog profile modbus-heartbeat, in IEC 61131-3 Structured Text.
   UNTRIED ON HARDWARE: it has been neither compiled nor run on a PLC. The emulator models this
   logic. See docs/plc/commissioning.md for the checks.

   In the map, give the watchdog a holding register to send and a register to echo it, as in
   send: 40101, echo: 30101. If the PLC's program cannot be changed but a register tells RUN from
   STOP, verify that register in a profile instead: see watchdog-profile.yaml.

   The runtime changes Beat in every scan. Bits 0 to 14 count; bit 15 says that the output image
   sent with it is all off. The block starts tripped, and trips when Beat stands still for Timeout.
   Only a new Beat with bit 15 ends that, so a write from before cannot switch an output on again.

   Call it in every cycle, keep its instance out of retained memory, and gate each output:

     Heart(Beat := FromVialibera, Timeout := T#500ms);
     ToVialibera := Heart.Echo;
     H1Proceed := Heart.Alive AND Coil1;
*)
FUNCTION_BLOCK VialiberaHeartbeat
  VAR_INPUT
    Beat : WORD;        (* the map's watchdog.send *)
    Timeout : TIME;     (* the map's watchdog.time *)
  END_VAR
  VAR_OUTPUT
    Echo : WORD;        (* the map's watchdog.echo *)
    Alive : BOOL;
  END_VAR
  VAR
    Running : BOOL;
    Changed : BOOL;
    LastBeat : WORD;
    Silence : TON;
  END_VAR

  Changed := Running AND (Beat <> LastBeat);
  Running := TRUE;
  LastBeat := Beat;

  Silence(IN := NOT Changed, PT := Timeout);
  IF Silence.Q THEN
    Alive := FALSE;
  ELSIF Changed AND ((Beat AND WORD#16#8000) <> WORD#0) THEN
    Alive := TRUE;
  END_IF;

  IF Alive THEN
    Echo := Beat;
  ELSE
    Echo := WORD#0;
  END_IF;
END_FUNCTION_BLOCK
