--  RM 11.4.2
package Ada.Assertions is
   Assertion_Error : exception;

   procedure Assert (Check : Boolean);
   procedure Assert (Check : Boolean; Message : String);
end Ada.Assertions;
