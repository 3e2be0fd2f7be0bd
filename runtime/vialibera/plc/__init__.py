"""The bound charts as a PLC program: IEC 61131-3 Structured Text, PLCopen XML and Siemens SCL."""
