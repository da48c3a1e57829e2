--  RM 13.7, less what concerns tasks. An address can be compared, and nothing more.
package System is
   type Name is (System_Name_Fixlift);
   System_Name : constant Name := System_Name_Fixlift;

   Min_Int               : constant := -2**127;
   Max_Int               : constant := 2**127 - 1;
   Max_Binary_Modulus    : constant := 2**128;
   Max_Nonbinary_Modulus : constant := 2**32 - 1;
   Max_Base_Digits       : constant := 15;
   Max_Digits            : constant := 15;
   Max_Mantissa          : constant := 127;
   Fine_Delta            : constant := 2.0**(-Max_Mantissa);
   Tick                  : constant := 0.000_001;

   Storage_Unit : constant := 8;
   Word_Size    : constant := 64;
   Memory_Size  : constant := 2**64;

   type Address is private;
   Null_Address : constant Address;

   type Bit_Order is (High_Order_First, Low_Order_First);
   Default_Bit_Order : constant Bit_Order := Low_Order_First;

   pragma Lacks (Any_Priority, Default_Priority, Interrupt_Priority, Priority);
private
   type Address is mod Memory_Size;
   Null_Address : constant Address := 0;
end System;
