"""Invented drives, as the text that smartctl prints for them."""

_BANNER = (
    "smartctl 6.6 2017-11-05 r4594 [x86_64-linux] (local build)\n\n=== START OF INFORMATION SECTION ===\n"
)

_ATA_HEAD = f"""{_BANNER}Device Model:     ACME  Spinner 4000
Serial Number:    AC 12345
LU WWN Device Id: 5 00abcd 012345678
Add. Product Id:  RESELLER
Firmware Version: F1
User Capacity:    4,000,787,030,016 bytes [4.00 TB]
Rotation Rate:    7200 rpm
SMART support is: Available - device has SMART capability.
SMART support is: Enabled

=== START OF READ SMART DATA SECTION ===
SMART overall-health self-assessment test result: PASSED

General SMART Values:
Self-test execution status:      (   0)\tThe previous self-test routine completed

Vendor Specific SMART Attributes with Thresholds:
"""
_ATA_TESTS = """
SMART Self-test log structure revision number 1
Num  Test_Description    Status                  Remaining  LifeTime(hours)  LBA_of_first_error
# 1  Short offline       Completed without error       00%     20010         -
# 2  Extended offline    Completed: servo/seek failure 90%     20000         81234
"""
ATA = f"""{_ATA_HEAD}\
ID# ATTRIBUTE_NAME          FLAG     VALUE WORST THRESH TYPE      UPDATED  WHEN_FAILED RAW_VALUE
  1 Raw_Read_Error_Rate     0x000f   117   099   006    Pre-fail  Always       -       2/150000000
  5 Reallocated_Sector_Ct   0x0033   099   099   010    Pre-fail  Always       -       16 (1500 3)
  9 Power_On_Half_Minutes   0x0032   080   080   000    Old_age   Always       -       20072h+30m
187 Reported_Uncorrect      0x0032   ---   ---   ---    Old_age   Always       -       3
188 Command_Timeout         0x0032   100   100   000    Old_age   Always       -       1 2 3
190 Airflow_Temperature_Cel 0x0022   067   040   045    Old_age   Always   In_the_past 33 (Min/Max 20/41)
197 Current_Pending_Sector  0x0012   100   100   000    Old_age   Always       -       24
199 UDMA_CRC_Error_Count    0x003e   200   200   000    Old_age   Always       -       0x00000000001f
{_ATA_TESTS}"""
ATA_BRIEF = f"""{_ATA_HEAD}\
ID# ATTRIBUTE_NAME          FLAGS    VALUE WORST THRESH FAIL RAW_VALUE
  1 Raw_Read_Error_Rate     POSR--   117   099   006    -    2/150000000
  5 Reallocated_Sector_Ct   PO--CK   099   099   010    -    16 (1500 3)
  9 Power_On_Half_Minutes   -O--CK   080   080   000    -    20072h+30m
187 Reported_Uncorrect      -O--CK   ---   ---   ---    -    3
188 Command_Timeout         -O--CK   100   100   000    -    1 2 3
190 Airflow_Temperature_Cel -O---K   067   040   045    Past 33 (Min/Max 20/41)
197 Current_Pending_Sector  -O--C-   100   100   000    -    24
199 UDMA_CRC_Error_Count    -OSRCK   200   200   000    -    0x00000000001f
                            |______ P prefailure warning
{_ATA_TESTS}"""

NVME = f"""{_BANNER}Model Number:                       ACME Flash 1000
Serial Number:                      AF0001
Firmware Version:                   N1
Total NVM Capacity:                 1,000,204,886,016 [1.00 TB]
Warning  Comp. Temp. Threshold:     76 Celsius

=== START OF SMART DATA SECTION ===
SMART overall-health self-assessment test result: PASSED

SMART/Health Information (NVMe Log 0x02)
Critical Warning:                   0x00
Temperature:                        44 Celsius
Available Spare:                    97%
Available Spare Threshold:          10%
Percentage Used:                    12%
Power On Hours:                     12,345
Media and Data Integrity Errors:    1,203
Error Information Log Entries:      90,000
Temperature Sensor 1:               91 Celsius

Self-test Log (NVMe Log 0x06)
Self-test status: Short self-test in progress (40% completed)
Num  Test_Description  Status                       Power_on_Hours  Failing_LBA  NSID Seg SCT Code
 0   Extended          Aborted: Controller Reset             12340            -     -   -   -    -
 1   Extended          Completed: failed segments            12321         4711     1   7   -    -
"""

SCSI = f"""{_BANNER}Vendor:               ACME
Product:              SAS-8000
Revision:             S1
User Capacity:        8,001,563,222,016 bytes [8.00 TB]
Rotation Rate:        7200 rpm
Logical Unit id:      0x5000abcd00000001
Serial number:        AS0001
SMART support is:     Available - device has SMART capability.
SMART support is:     Enabled

=== START OF READ SMART DATA SECTION ===
SMART Health Status: OK

Current Drive Temperature:     35 C
Drive Trip Temperature:        65 C

Accumulated power on time, hours:minutes 30100:12
Elements in grown defect list: 9

Error counter log:
read:     500000        4         0    500004          6      81234.500           2
write:         0        0         0         0          0      40000.250           0
verify:      100        0         0       100          1        900.000           1

Non-medium error count:       41

SMART Self-test log
Num  Test              Status                 segment  LifeTime  LBA_first_err [SK ASC ASQ]
     Description                              number   (hours)
# 1  Background short  Self test in progress ...   -     NOW                 - [-   -    -]
# 2  Background long   Failed in segment -->       7   30004            123456 [0x3 0x11 0x0]
"""

ALL = {"ata": ATA, "brief": ATA_BRIEF, "nvme": NVME, "scsi": SCSI}
